"""One draw of all that the rows have in common: the factors, φ, and the level of their lags.

A little more persistence in every row looks much like a change in the factors. Drawn in turn, each
would hold the other in place, and the long-run impacts would hardly move. So the factors are drawn
together with some shifts: one of all coefficients of each own lag, one of all lagged links, and one
of φ. A shift takes its pool's mean along, so only the prior of that mean resists it.

All these are jointly normal. If each equation gets a fresh error of its own variance, then the
solution by least squares is a draw.
"""

import numpy as np
from scipy.linalg import solveh_banded

from swlasso._base.arrays import Floats
from swlasso._bayes import latent
from swlasso._bayes.metropolis import Random
from swlasso._bayes.state import Model, State


def update_common(
    model: Model, state: State, columns: Floats, noise: Floats, random: Random
) -> None:
    """`columns` are the rows' regressors. `noise` is kept up to date."""
    own, live = state.own, slice(model.lag_order, None)
    loadings = own.coefficients[:, model.layout.place["factors"]]
    noise += loadings @ state.factors
    weights = latent.cell_precision(model, state)
    errors = weights * noise + np.sqrt(weights) * random.standard_normal(weights.shape)

    moves, regressors, prior, pull = _shifts(model, state, columns, random)
    sides = np.vstack([errors[None], weights * regressors])
    products = np.tensordot(regressors, sides, ((1, 2), (1, 2)))
    along = (loadings.T @ sides)[:, :, live]
    paths = _factors(model, state, loadings, weights[:, live], along, random)
    products -= np.tensordot(along[1:], paths, ((1, 2), (1, 2)))
    shifts = np.linalg.solve(products[:, 1:] + prior, products[:, 0] + pull)

    own.mean[:] += shifts @ moves[:, :-1]
    own.coefficients[:, : model.layout.count] += shifts @ moves[:, :-1]
    state.phi += float(shifts @ moves[:, -1])
    state.factors[:, live] = paths[0] - np.tensordot(shifts, paths[1:], 1)
    noise -= loadings @ state.factors + np.tensordot(shifts, regressors, 1)
    if model.persistent:
        _update_factor_lags(model, state, random)


def _shifts(
    model: Model, state: State, columns: Floats, random: Random
) -> tuple[Floats, Floats, Floats, Floats]:
    """What each shift adds to the pools' means and to φ, and to the fitted values.

    Also return their prior's precision, and its linear term with a fresh error.
    """
    place, unit = model.layout.place, np.eye(model.layout.count + 1)
    moves, sds = [*unit[place["own lags"]]], [latent.MEAN_SD] * len(model.lags)
    if model.slots:
        moves, sds = [*moves, unit[place["lagged links"]].sum(axis=0)], [*sds, latent.LAG_SD]
    values = [state.own.mean[move.argmax()] for move in moves]
    regressors = [move[:-1] @ columns for move in moves]
    if model.restricted:  # this one takes φ out of the first own lag, which thereby stays whole
        moves, sds = [*moves, unit[-1] - moves[0]], [*sds, latent.LAG_SD]
        values, regressors = [*values, state.phi], [*regressors, -state.weights @ regressors[0]]
    roots = np.diag(1 / np.array(sds))
    roots[:1, -1:] -= model.restricted / latent.MEAN_SD
    pull = roots.T @ (random.standard_normal(len(sds)) - np.divide(values, sds))
    if model.restricted:  # a steep prior keeps φ at the sum of the own lags
        roots = np.vstack([roots, [1e5 * move[place["own lags"]].sum() for move in moves]])
    shape = len(sds), *state.values.shape
    return np.reshape(moves, (-1, len(unit))), np.reshape(regressors, shape), roots.T @ roots, pull


def _factors(
    model: Model, state: State, loadings: Floats, weights: Floats, sides: Floats, random: Random
) -> Floats:
    """Solve for the factors, with each of the linear terms `sides`. The first gets fresh errors.

    Their precision ties each period to the next, so it is a banded matrix.
    """
    (_, k, periods), lags = sides.shape, state.factor_lags
    if not k:
        return sides
    own = latent.period_precision(model, state)[model.lag_order :]
    blocks, following = np.zeros((periods, 3 * k, k)), np.append(own[1:], 0.0)[:, None, None]
    blocks[:, :k] = np.tensordot(weights.T, loadings[:, :, None] * loadings[:, None, :], 1)
    blocks[:, :k] += own[:, None, None] * np.eye(k) + following * (lags.T @ lags)
    blocks[:, k : 2 * k] = -following * lags
    bands = blocks[:, np.arange(2 * k)[:, None] + np.arange(k), np.arange(k)]
    fresh = np.sqrt(own)[:, None] * random.standard_normal((periods, k))
    fresh[:-1] -= fresh[1:] @ lags
    linear = sides.T.copy()
    linear[:, :, 0] += fresh
    banded = bands.transpose(1, 0, 2).reshape(2 * k, -1)
    solved = solveh_banded(banded, linear.reshape(periods * k, -1), lower=True, check_finite=False)
    return np.asarray(solved.reshape(linear.shape).T)


def _update_factor_lags(model: Model, state: State, random: Random) -> None:
    """Regress the factors on their last values."""
    factors, lags = state.factors, state.factor_lags
    weighted = factors[:, :-1] * latent.period_precision(model, state)[1:]
    root = np.linalg.cholesky(weighted @ factors[:, :-1].T + np.eye(len(lags)) / latent.LAG_SD**2)
    white = np.linalg.solve(root, weighted @ factors[:, 1:].T) + random.standard_normal(lags.shape)
    lags[:] = np.linalg.solve(root.T, white).T
