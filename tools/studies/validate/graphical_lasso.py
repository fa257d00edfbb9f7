"""The graphical lasso by ADMM. scikit-learn's solver fails on series as correlated as ours.

It minimises tr(SΘ) − log det Θ + penalty Σ|θ_ij| over the precision matrix Θ, with i ≠ j.
"""

import numpy as np

from swlasso._base.arrays import Floats

TOLERANCE, MOST_ROUNDS = 1e-6, 100_000


def precision_matrix(correlation: Floats, penalty: float) -> Floats:
    n, step = len(correlation), penalty
    threshold = penalty / step * (1 - np.eye(n))
    sparse, dual = np.eye(n), np.zeros((n, n))
    for _ in range(MOST_ROUNDS):
        values, vectors = np.linalg.eigh(step * (sparse - dual) - correlation)
        roots = (values + np.sqrt(values**2 + 4 * step)) / (2 * step)
        dense, before = (vectors * roots) @ vectors.T, sparse
        sparse = np.sign(dense + dual) * np.maximum(np.abs(dense + dual) - threshold, 0)
        dual += dense - sparse
        if max(np.abs(dense - sparse).max(), np.abs(sparse - before).max()) < TOLERANCE:
            return sparse
    raise RuntimeError("The graphical lasso has not converged.")
