import numpy as np
import pytest

from swlasso._model.multiplier import SMALL, Multiplier


@pytest.mark.parametrize("n", [SMALL, SMALL + 1, 3 * SMALL + 1])
@pytest.mark.parametrize("row_sum", [0.0, 0.5, 0.999])
def test_the_multiplier_inverts_each_system_of_a_stack(n, row_sum):
    weights = np.random.default_rng(n).random((2, n, n)) ** 20 * (1 - np.eye(n))
    weights *= row_sum / weights.sum(axis=2, keepdims=True)
    expected = np.linalg.inv(np.eye(n) - weights)
    assert np.allclose(Multiplier(weights).matrix, expected, rtol=1e-10, atol=1e-14)


def test_a_large_system_whose_first_half_is_singular_is_still_inverted():
    n = 2 * SMALL
    system = np.eye(n)[::-1]
    assert np.allclose(Multiplier(np.eye(n) - system).matrix @ system, np.eye(n))
