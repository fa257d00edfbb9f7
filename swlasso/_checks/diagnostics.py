"""Statistics that tell when a panel breaks the model's assumptions."""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._breaks.regression import covariate_effects
from swlasso._breaks.segments import each_segment_means
from swlasso._model.data import Data
from swlasso._model.noise import correlations, unit_rows


def around_breaks(values: Floats, data: Data, starts: Mask) -> tuple[Floats, Mask]:
    """Return the residuals (0 in the gaps) around the steps that stand out, and those steps.

    Residuals around every candidate would hide what a check looks for: stage 1 answers serial
    correlation, trends and outliers with more candidates.
    """
    kept = data.clear_steps(values, starts)[0] != 0
    return (values - each_segment_means(values, data.observed, kept)) * data.observed, kept


def trend_gain(values: Floats, data: Data, starts: Mask) -> Floats:
    """By how many breaks' worth a line with steps describes each series better than steps."""
    observed = data.observed
    count = observed.sum(axis=1)
    clock = np.broadcast_to(np.arange(values.shape[1], dtype=float), values.shape)[:, None]

    def cost(series: Floats) -> tuple[Floats, Mask]:
        residuals, kept = around_breaks(series, data, starts)
        residuals = data.noise.whiten(residuals)[:, 1:]
        squares = np.maximum((residuals**2).sum(axis=1), 1e-20 * (values**2).sum(axis=1) + 1e-300)
        return count * np.log(squares) / (4 * np.log(count)) + kept.sum(axis=1), kept

    steps_only, kept = cost(values)
    lines = [covariate_effects(values, observed, cuts, clock)[1] for cuts in (kept, kept & False)]
    return np.asarray(steps_only - np.minimum(*(cost(values - line)[0] for line in lines)))


def seasonal_peak(values: Floats, observed: Mask) -> tuple[float, float]:
    """Return the strongest cycle's length, and its height over the most that chance gives.

    The periodogram is that of first differences without their outliers, so breaks leave little
    trace. It is averaged over locations and compared with its own running median.
    """
    from scipy.ndimage import median_filter

    seen = observed[:, 1:] & observed[:, :-1]
    change = np.diff(values) * seen
    change = (change - np.median(change, axis=1, keepdims=True)) * seen
    change[np.abs(change) > 6 * np.abs(change).mean(axis=1, keepdims=True)] = 0.0
    change = unit_rows(change)
    periods = change.shape[1]
    frequency = np.fft.rfftfreq(4 * periods)
    power = (np.abs(np.fft.rfft(change, 4 * periods)) ** 2).mean(axis=0)
    power /= 2.1 - 2 * np.cos(2 * np.pi * frequency)  # flat again for white noise
    ratio = power / np.maximum(median_filter(power, 4 * 21 + 1, mode="mirror"), 1e-300)
    ratio[-1] = (ratio[-1] + 1) / 2  # at a length of 2 the transform is real, and twice as variable
    ratio[frequency < 3.5 / periods] = 0.0
    # A mean of correlated periodograms is a weighted sum of exponentials; bound its tail.
    shares = np.linalg.svd(change, compute_uv=False) ** 2 / len(change)
    tail = np.log(50 * periods)
    chance = 1.15 * (1 + np.sqrt(2 * tail * (shares**2).sum()) + tail * shares[0])
    peak = int(ratio.argmax())
    for lower in range(6, 1, -1):  # a cycle that is no sine wave also peaks at its harmonics
        if ratio[round(peak / lower)] > chance:
            peak = round(peak / lower)
            break
    return float(1 / max(frequency[peak], 1 / periods)), float(ratio.max() / chance)


def lag_one(residuals: Floats) -> float:
    """The mean over locations of the lag-one autocorrelation."""
    unit = unit_rows(residuals)
    return float((unit[:, 1:] * unit[:, :-1]).sum(axis=1).mean())


class Factor(NamedTuple):
    """The median correlation that one factor accounts for, and the size of the rest.

    Links make some pairs much closer than others, so they leave a large rest. A factor
    `stands_alone` if it is beyond chance, and the rest is no more than sampling error.
    """

    shared: float
    rest: float
    stands_alone: bool


def one_factor(residuals: Floats) -> Factor:
    n, periods = residuals.shape
    matrix, off = correlations(residuals), ~np.eye(n, dtype=bool)
    loadings = matrix[np.argmax((matrix**2).sum(axis=1))].copy()
    for _ in range(50):  # least squares on the off-diagonal, by damped alternation
        others = np.maximum(loadings @ loadings - loadings**2, 1e-12)
        loadings = np.clip((loadings + (matrix * off) @ loadings / others) / 2, -1, 1)
    fitted = np.outer(loadings, loadings)[off]
    sampling = np.mean(1 - loadings**2) ** 2 / periods
    rest = np.mean((matrix[off] - fitted) ** 2) - sampling
    shared, pairs = float(np.median(np.abs(fitted))), n * (n - 1) / 2
    # Fitting the loadings takes up n of the pairs' degrees of freedom.
    excess = rest + sampling * n / pairs
    no_rest = excess < 2.5 * sampling * np.sqrt(2 / pairs) and excess < (shared / 2.5) ** 2
    beyond_chance = shared > max(0.04, 4 / np.sqrt(periods * pairs)) + 1 / np.sqrt(periods * n)
    alone = no_rest and beyond_chance and n >= 12  # among fewer, all may well be neighbours
    return Factor(shared, float(np.sqrt(max(rest, sampling / 25))), bool(alone))


class Delays(NamedTuple):
    """How many pairs move together with a delay, and the clearest of them."""

    pairs: int
    follower: int = 0
    leader: int = 0
    lag: int = 0
    correlation: float = 0.0


def delays(noise: Floats, seen: Mask, most_lag: int = 3) -> Delays:
    """Correlate each location with each other one's past, once its own past is taken out.

    Scores are capped, so that two outliers a period apart do not make a pair.
    """
    scores = np.nan_to_num(np.clip(robust_scores(noise, seen), -2.5, 2.5))
    unit = unit_rows(scores)
    own = (unit[:, 1:] * unit[:, :-1]).sum(axis=1, keepdims=True)
    known = seen[:, 1:] & seen[:, :-1]
    unit = unit_rows((scores[:, 1:] - own * scores[:, :-1]) * known)
    n, periods = len(unit), known.any(axis=0).sum()
    # Among this many normal scores, one passes the limit in about one panel of a hundred.
    limit = max(np.tanh(np.sqrt(2 * np.log(40 * most_lag * n * n) / periods)), 0.2)
    linked, best = np.zeros((n, n), bool), Delays(0)
    for lag in range(1, most_lag + 1):
        lagged = unit[:, lag:] @ unit[:, :-lag].T
        np.fill_diagonal(lagged, 0.0)
        linked |= np.abs(lagged) > limit
        i, j = divmod(int(np.abs(lagged).argmax()), n)
        if abs(lagged[i, j]) > abs(best.correlation):
            best = Delays(0, i, j, lag, float(lagged[i, j]))
    return best._replace(pairs=int(linked.sum()))


def spans_cycle(columns: Floats, length: int) -> bool:
    """Whether some covariates (p by T) can already stand for a wave of this length."""
    wave = np.cos(2 * np.pi * np.arange(columns.shape[1]) / length)
    regressors = np.vstack([np.ones_like(wave), columns]).T
    left = wave - regressors @ np.linalg.lstsq(regressors, wave, rcond=None)[0]
    return bool(left @ left < 0.05 * (wave @ wave))


def robust_scores(residuals: Floats, observed: Mask) -> Floats:
    """Residuals over a robust sd of their own location; NaN in the gaps."""
    size = np.where(observed, np.abs(residuals), np.nan)
    sd = np.nanquantile(size, 0.75, axis=1, keepdims=True) / 1.1503  # the normal's own quantile
    return np.asarray(np.where(observed, residuals, np.nan) / np.where(sd > 0, sd, np.inf))
