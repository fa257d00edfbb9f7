"""The rivals that `fit_dynamic` must beat on real panels. They share no code with it.

The known map's model is what a careful analyst would fit: a regression for each location on two
own lags, the season, and the present and two lags of both the others' mean and its neighbours'.
It is reweighted for heavy tails and for volatile periods.
"""

import numpy as np

from swlasso._base.arrays import Floats, Mask

LAGS, FREEDOM, ROUNDS = 2, 5.0, 10


def standardised(values: Floats, fitted: int) -> Floats:
    """Periods by locations, in the mean and sd of the fitted periods."""
    return (values - values[:fitted].mean(axis=0)) / values[:fitted].std(axis=0)


def _season(periods: int, season_length: int | None) -> Floats:
    """Dummies up to a period of 12, and else three harmonics; with a constant either way."""
    phase = np.arange(periods) % (season_length or 1)
    if season_length is None or season_length <= 12:
        return np.eye(season_length or 1)[phase]
    angle = 2 * np.pi * np.outer(phase, [1, 2, 3]) / season_length
    return np.column_stack([np.ones(periods), np.cos(angle), np.sin(angle)])


def _regressors(y: Floats, neighbours: Mask | None, season_length: int | None) -> Floats:
    """Locations by periods by terms. The first LAGS periods are not to be used."""
    periods, n = y.shape
    groups = [~np.eye(n, dtype=bool)] + ([] if neighbours is None else [neighbours])
    means = [y @ (group / np.maximum(group.sum(axis=1, keepdims=True), 1)).T for group in groups]
    terms = [np.roll(y, lag, axis=0) for lag in range(1, LAGS + 1)]
    terms += [np.roll(mean, lag, axis=0) for mean in means for lag in range(LAGS + 1)]
    season = _season(periods, season_length)
    return np.concatenate([np.transpose(terms), np.broadcast_to(season, (n, *season.shape))], 2)


def held_out_errors(
    values: Floats, fitted: int, neighbours: Mask | None, season_length: int | None
) -> Floats:
    """Each location's mean absolute error after the fitted periods, in its own units."""
    y = standardised(values, fitted)
    terms = _regressors(y, neighbours, season_length)
    x, response = terms[:, LAGS:fitted], y.T[:, LAGS:fitted]
    weight = np.ones(response.shape)
    tails, volatility = np.ones(response.shape), np.ones(response.shape[1])
    for _ in range(ROUNDS):
        weighted = (x * weight[..., None]).transpose(0, 2, 1)
        gram = weighted @ x + 1e-6 * np.eye(x.shape[2])
        beta = np.linalg.solve(gram, weighted @ response[..., None])
        squares = (response - (x @ beta)[..., 0]) ** 2
        squares /= (tails * squares / volatility).mean(axis=1, keepdims=True)
        volatility = ((tails * squares).sum(axis=0) + FREEDOM) / (len(squares) + FREEDOM)
        tails = (FREEDOM + 1) / (FREEDOM + squares / volatility)
        weight = tails / volatility
    errors = y.T[:, fitted:] - (terms[:, fitted:] @ beta)[..., 0]
    return np.abs(errors).mean(axis=1) * values[:fitted].std(axis=0)


def plain_ranking(values: Floats) -> Floats:
    """The correlation of the standardised series, after each time's mean is taken out."""
    y = standardised(values, len(values))
    return np.corrcoef((y - y.mean(axis=1, keepdims=True)).T)
