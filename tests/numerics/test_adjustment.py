import numpy as np
import pytest
from scipy.stats import false_discovery_control

from evifuse.numerics.adjustment import discoveries


@pytest.mark.parametrize("level", [1e-30, 0.05, 0.6])
def test_discoveries_count_the_large_p_values_as_tests_but_not_the_missing(level):
    p = np.random.default_rng(1).random(900) ** np.resize([1, 1, 6], 900)
    expected = np.append(false_discovery_control(p) <= level, [False] * 500)
    log_p = np.append(np.log(p), [np.nan] * 500)
    np.testing.assert_array_equal(discoveries(log_p, level), expected)
