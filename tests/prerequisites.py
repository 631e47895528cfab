"""What some tests need beside the checkout: real data, a browser, the git history."""

import os

import pytest


def lacking(reason):
    """Skip the test, unless .ci/run has asked that every test be run."""
    (pytest.fail if os.environ.get("EVIFUSE_TEST_ALL") else pytest.skip)(reason)
