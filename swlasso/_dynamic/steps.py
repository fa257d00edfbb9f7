"""Drop, move and add one row's breaks, with its other terms projected out.

Let k_t be the step that is 1 from period t on, less its fit on the row's other terms. A break at t
lowers the weighted sum of squares by (k_t . r)^2 / (k_t . k_t), and is kept if that is above its
penalty. Both products are running sums, so one pass gives the gain at every date.
"""

from typing import NamedTuple

import numpy as np

from swlasso._base.arrays import Floats, Ints, Mask
from swlasso._base.kernels import kernel
from swlasso._dynamic.rows import Active, Regression, reduce, row_terms, weighted_gram
from swlasso._model.cholesky import forward_substitute

PENALTY = 3.5  # for a break, in twice the log likelihood, as a multiple of log T
SHORTEST = 3  # periods in a level; a shorter one is an outlier, which the weights deal with


def most_breaks(periods: int) -> int:
    """At one location. A series that would take more is better described as persistent."""
    return min(periods // 8 + 1, 40)


class Sources(NamedTuple):
    """The rows' `links` and `residuals`, as they stand.

    A break at a source reaches its followers, so a link and a break can each do the other's work.
    The search lets a link move by d at the cost (`scale` d)² / 2, which stands for the curvature
    of the Jacobian and of the ridges. A link with a scale of 0 is held.
    """

    active: Active
    links: Floats
    scale: Floats
    residuals: Floats


class StepProducts(NamedTuple):
    """k_t . k_u is `after[max(t, u)]` less `overlap[:, t] . overlap[:, u]`; k_t . r is `slopes`."""

    after: Floats
    overlap: Floats
    lengths: Floats
    slopes: Floats


@kernel
def search_breaks(
    fit: Regression, sources: Sources, allowed: Mask, penalty: float, low: int, high: int
) -> None:
    """Renew the dates of some rows."""
    for i in range(low, high):
        count, dates = fit.breaks[i], fit.dates[i]
        fit.breaks[i] = 0
        steps = _steps(fit, sources, i)
        columns = np.empty((len(dates), len(steps.after)))
        for k in range(count):
            _write_column(steps, dates[k], columns[k])
        waiting = count
        while waiting > 0 or count < len(columns):
            is_new = waiting == 0
            if not is_new:  # take one out, to see where it is best put back
                waiting, count = waiting - 1, count - 1
                dates[waiting] = dates[count]
                _write_column(steps, dates[waiting], columns[waiting])
            date = _best_date(steps, columns[:count], dates, allowed[i], penalty)
            if date > 0:
                dates[count] = date
                _write_column(steps, date, columns[count])
                count += 1
            elif is_new:
                break
        fit.breaks[i] = count


@kernel
def _steps(fit: Regression, sources: Sources, i: int) -> StepProducts:
    """For a row with no breaks. Its links may move from where they stand, against a stiffness."""
    terms, free = row_terms(fit, sources.active, i), fit.free.shape[1]
    count, periods, places = len(terms) - 1, terms.shape[1], sources.active.sources[i]
    for a in range(free, count):
        for t in range(periods):
            terms[count, t] -= sources.links[i, places[a - free]] * terms[a, t]
    weighted, gram = weighted_gram(fit, i, terms)
    for a in range(free, count):
        scale = sources.scale[i, places[a - free]] * (sources.links[i, places[a - free]] != 0.0)
        gram[a, a] += scale**2 if scale > 0.0 else np.inf
        for t in range(periods):  # the slope that the penalty and the Jacobian now balance
            gram[count, a] -= weighted[a, t] * sources.residuals[i, t]
    reduce(fit, i, gram, count + 1, count)
    overlap = weighted[:count]
    for a in range(count):
        for t in range(periods - 2, -1, -1):
            overlap[a, t] += overlap[a, t + 1]
    forward_substitute(gram, overlap)
    after, lengths, slopes = np.empty(periods), np.empty(periods), np.empty(periods)
    weight, total = 0.0, 0.0
    for t in range(periods - 1, -1, -1):
        weight, total = weight + fit.precision[i, t], total + weighted[count, t]
        after[t], lengths[t], slopes[t] = weight, weight, total
    for a in range(count):
        for t in range(periods):
            lengths[t] -= overlap[a, t] ** 2
            slopes[t] -= overlap[a, t] * gram[count, a]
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
    steps: StepProducts, columns: Floats, dates: Ints, allowed: Mask, penalty: float
) -> int:
    """The date at which one more break pays best; or 0 if none pays."""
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
        if allowed[t] and lengths[t] > 1e-7 * steps.after[0]:
            gain = slopes[t] ** 2 / lengths[t] - penalty
            if gain > most:
                best, most = t, gain
    return best
