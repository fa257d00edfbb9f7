"""Drop, move and add one row's breaks, with all its other terms projected out.

Let k_t be the step that is 1 from period t on, less its fit on the row's other terms. A break at t
lowers the weighted sum of squares by (k_t . r)^2 / (k_t . k_t), and is kept if that is above its
penalty. Both products are running sums, so one pass gives the gain at every date.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import NOWHERE, kernel, lean
from swlasso._dynamic.rows import Active, Regression, Solution, row_terms, weighted_gram
from swlasso._model.cholesky import eliminate, forward_substitute, write_covariance

PENALTY, COMMON_PENALTY = 3.5, 1.0  # times log T
COMMON = 0.2  # the share of the locations that must break on one date to make it a common one
SHORTEST = 3  # periods in a level; a shorter one is an outlier, which the weights deal with
NEW_BREAKS = 4  # that one search may add


class Dating(NamedTuple):
    """Where a break may fall (n by T), and its penalty at each date.

    Most of the `full` penalty is for the search of a date. So it is lower on a common date: one on
    which many locations have a `significant` break, whose gain is above the full penalty.
    """

    open_dates: Mask
    significant: Mask
    penalties: Floats
    full: float

    @classmethod
    def of(cls, open_dates: Mask) -> "Dating":
        periods = open_dates.shape[1]
        full = float(PENALTY * np.log(periods))
        return cls(open_dates, np.zeros_like(open_dates), np.full(periods, full), full)

    def find_common_dates(self) -> None:
        is_common = self.significant.sum(axis=0) >= max(COMMON * len(self.significant), 4)
        self.penalties[:] = np.where(is_common, COMMON_PENALTY / PENALTY, 1.0) * self.full


def most_breaks(periods: int) -> int:
    """At one location. A series that would take more is better described as persistent."""
    return min(periods // 8 + 1, 40)


class StepProducts(NamedTuple):
    """k_t . k_u is `after[max(t, u)]` less `overlap[:, t] . overlap[:, u]`; k_t . r is `slopes`."""

    after: Floats
    overlap: Floats
    lengths: Floats
    slopes: Floats


@kernel
def search_breaks(
    fit: Regression,
    linked: Active,
    found: Solution,
    dating: Dating,
    low: int,
    high: int,
) -> None:
    """Renew the dates of some rows. `linked` holds the sources whose weights are not 0."""
    for i in range(low, high):
        steps = _steps(fit, linked, found.residuals[i], i)
        count, dates = fit.breaks[i], fit.dates[i]
        columns = np.empty((min(count + NEW_BREAKS, len(dates)), len(steps.after)))
        for k in range(count):  # put the present breaks back into the residuals
            _write_column(steps, dates[k], columns[k])
            for t in range(len(steps.after)):
                steps.slopes[t] += found.coefficients[i, fit.free.shape[1] + k] * columns[k, t]
        count = _drop_pairs(steps, columns, dates, count, dating.penalties)
        dating.significant[i] = False
        waiting, added = count, 0
        while waiting > 0 or (added < NEW_BREAKS and count < len(columns)):
            if waiting > 0:  # take one out, to see where it is best put back
                waiting -= 1
                count = _remove(columns, dates, count, waiting)
            else:
                added += 1
            date, gain = _best_date(steps, columns[:count], dates, dating, i)
            if date > 0:
                dates[count], dating.significant[i, date] = date, gain > dating.full
                _write_column(steps, date, columns[count])
                count += 1
            elif added:
                break
        fit.breaks[i] = count


@lean
def _remove(columns: Floats, dates: Ints, count: int, k: int) -> int:
    """The last break takes the place of break k."""
    dates[k] = dates[count - 1]
    for t in range(columns.shape[1]):
        columns[k, t] = columns[count - 1, t]
    return count - 1


@kernel
def _drop_pairs(
    steps: StepProducts, columns: Floats, dates: Ints, count: int, penalties: Floats
) -> int:
    """Drop two breaks at once, while that loses less than their penalties.

    A rise and the fall after it each need the other, so neither would ever go by itself.
    """
    while count > 1:
        gram, covariance = np.empty((count, count)), np.empty((count, count))
        for a in range(count):
            for b in range(count):
                gram[a, b] = columns[a, dates[b]]
        eliminate(gram, count, count)
        write_covariance(gram, count, covariance)
        sizes, least, first, second = np.zeros(count), 0.0, NOWHERE, NOWHERE
        for a in range(count):
            for b in range(count):
                sizes[a] += covariance[a, b] * steps.slopes[dates[b]]
            for b in range(a):
                aa, ab, bb = covariance[a, a], covariance[a, b], covariance[b, b]
                loss = sizes[a] ** 2 * bb - 2 * sizes[a] * sizes[b] * ab + sizes[b] ** 2 * aa
                loss = loss / (aa * bb - ab * ab) - penalties[dates[a]] - penalties[dates[b]]
                if loss < least:
                    least, first, second = loss, a, b
        if first < 0:
            break
        count = _remove(columns, dates, _remove(columns, dates, count, first), second)
    return count


@kernel
def _steps(fit: Regression, linked: Active, residuals: Floats, i: int) -> StepProducts:
    breaks = fit.breaks[i]
    fit.breaks[i] = 0
    weighted, gram = weighted_gram(fit, i, row_terms(fit, linked, i))
    fit.breaks[i] = breaks
    count, periods = fit.free.shape[1] + linked.counts[i], len(residuals)
    eliminate(gram, count, count)
    overlap = weighted[:count]
    for a in range(count):
        for t in range(periods - 2, -1, -1):
            overlap[a, t] += overlap[a, t + 1]
    forward_substitute(gram, overlap)
    after, lengths, slopes = np.empty(periods), np.empty(periods), np.empty(periods)
    weight, total = 0.0, 0.0
    for t in range(periods - 1, -1, -1):
        weight, total = weight + fit.precision[i, t], total + fit.precision[i, t] * residuals[t]
        after[t], lengths[t], slopes[t] = weight, weight, total
    for a in range(count):
        for t in range(periods):
            lengths[t] -= overlap[a, t] ** 2
    return StepProducts(after, overlap, lengths, slopes)


@kernel
def _write_column(steps: StepProducts, date: int, out: Floats) -> None:
    for t in range(len(out)):
        out[t] = steps.after[max(t, date)]
    for a in range(len(steps.overlap)):
        value = steps.overlap[a, date]
        for t in range(len(out)):
            out[t] -= value * steps.overlap[a, t]


@kernel
def _best_date(
    steps: StepProducts, columns: Floats, dates: Ints, dating: Dating, i: int
) -> tuple[int, float]:
    """The date at which one more break pays best, and its gain; or 0 if none pays."""
    lengths, slopes, basis = steps.lengths.copy(), steps.slopes.copy(), columns.copy()
    for k in range(len(basis)):  # Gram-Schmidt
        date, row = dates[k], basis[k]
        for b in range(k):
            value = basis[b, date]
            for t in range(len(row)):
                row[t] -= value * basis[b, t]
        scale = 1.0 / np.sqrt(row[date]) if row[date] > 1e-9 * steps.after[0] else 0.0
        along = slopes[date] * scale
        for t in range(len(row)):
            row[t] *= scale
            lengths[t] -= row[t] ** 2
            slopes[t] -= along * row[t]
    for k in range(len(basis)):
        for t in range(max(dates[k] - SHORTEST + 1, 0), min(dates[k] + SHORTEST, len(lengths))):
            lengths[t] = 0.0
    best, most = 0, 0.0
    for t in range(len(lengths)):
        if dating.open_dates[i, t] and lengths[t] > 1e-7 * steps.after[0]:
            gain = slopes[t] ** 2 / lengths[t] - dating.penalties[t]
            if gain > most:
                best, most = t, gain
    return best, most + dating.penalties[best]
