"""Tests of differential expression within one study: pure functions of arrays."""
