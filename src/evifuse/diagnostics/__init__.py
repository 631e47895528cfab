"""Checks that catch mistakes in the studies: pure functions of arrays."""
