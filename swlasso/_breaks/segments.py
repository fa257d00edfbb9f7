"""One series cut into segments: their means, the breaks that hide, and those that matter."""

import numpy as np

from swlasso._base.arrays import Floats, Mask
from swlasso._base.kernels import kernel

HIDDEN_Z = 5.0


@kernel
def segment_means(y: Floats, use: Mask, starts: Mask) -> Floats:
    """Return in each period the mean of its segment's points that are in `use`.

    A segment with no such point joins the one before it (the first, the one after it).
    """
    periods = len(y)
    means = np.empty(periods)
    low, count, total = 0, 0, 0.0
    for t in range(periods):
        if use[t]:
            count, total = count + 1, total + y[t]
        if t == periods - 1 or starts[t + 1]:
            if count > 0 or low > 0:
                mean = total / count if count > 0 else means[low - 1]
                for member in range(low, t + 1):
                    means[member] = mean
                low = t + 1
            count, total = 0, 0.0
    return means


def each_segment_means(values: Floats, observed: Mask, starts: Mask) -> Floats:
    """Every location's segment means, in all periods."""
    return np.array([segment_means(*row) for row in zip(values, observed, starts, strict=True)])


@kernel
def noise_sd(y: Floats) -> float:
    """Estimate the sd of the noise from first differences, which a few breaks barely move."""
    sizes = np.empty(len(y) - 1)
    for t in range(1, len(y)):
        sizes[t - 1] = abs(y[t] - y[t - 1])
    cut = np.inf
    for _ in range(4):  # each round drops the differences beyond about 4 sd
        count, total = 0, 0.0
        for t in range(len(sizes)):
            if sizes[t] <= cut:
                count, total = count + 1, total + sizes[t]
        cut = 5.0 * total / count
    return cut / 5.0 * np.sqrt(np.pi) / 2.0


def add_hidden_breaks(y: Floats, starts: Mask, open_until: int) -> None:
    """The safety net: add to `starts` the breaks that a larger one hid from the lasso.

    Within the segments, find the interval whose mean stands furthest from the rest of its
    segment, make its ends candidates, and repeat while its z-score is above 5. The search
    takes every interval that touches an end of its segment, and inner ones whose lengths
    grow geometrically. No start is added from `open_until` on.
    """
    periods, everywhere, rough = len(y), np.ones(len(y), bool), noise_sd(y) ** 2
    while True:
        residuals = y - segment_means(y, everywhere, starts)
        gain, begin, end = _best_interval(residuals, starts, open_until)
        # Many hidden breaks swell the residuals, so twice the differences' variance caps it.
        dof = max(periods - int(np.count_nonzero(starts)) - 3, 1)
        variance = min(float(residuals @ residuals - gain) / dof, 2.0 * rough)
        if gain <= HIDDEN_Z**2 * max(variance, 1e-20):
            return
        starts[begin] = starts[end] = True


@kernel
def _best_interval(residuals: Floats, starts: Mask, open_until: int) -> tuple[float, int, int]:
    """Return the most by which one interval's own mean lowers the squares, and that one's ends."""
    periods = len(residuals)
    sums = np.zeros(periods + 1)
    for t in range(periods):
        sums[t + 1] = sums[t] + residuals[t]
    gain, begin, end, low = 0.0, 0, 0, 0
    for high in range(1, periods + 1):
        if high < periods and not starts[high]:
            continue
        size, stop = high - low, min(high, open_until)
        for t in range(low + 1, stop):
            drop = (sums[t] - sums[low]) ** 2 * size / ((t - low) * (high - t))
            if drop > gain:
                gain, begin, end = drop, t, t
        length = 1
        while length < size - 1:
            factor = size / (length * (size - length))
            for t in range(low + 1, stop - length):
                drop = (sums[t + length] - sums[t]) ** 2 * factor
                if drop > gain:
                    gain, begin, end = drop, t, t + length
            length += (length + 1) // 2
        low = high
    return gain, begin, end


@kernel
def _merge_weak_steps(
    y: Floats, use: Mask, starts: Mask, means: Floats, tolerance: Floats, inflation: float
) -> tuple[Floats, float]:
    """Return the size of each step that stands out from the noise (0 elsewhere), and sigma.

    Merge the weakest step while it lowers the sum of squares by less than
    4 * inflation * sigma^2 * log T. `inflation` allows for serial correlation. A step that is
    left must still stand out once `tolerance` sigma, in its period, are taken off its size.
    """
    periods = len(y)
    where, counts, levels = np.empty(periods, np.int64), np.zeros(periods), np.empty(periods)
    size, used, squares, spread, opened = 0, 0, 0.0, 0.0, 0
    for t in range(periods):
        if starts[t]:
            opened = t
        if use[t]:
            if size == 0 or opened > where[size - 1]:
                where[size], levels[size] = opened, means[t]
                size += 1
            counts[size - 1] += 1
            used += 1
            squares += (y[t] - means[t]) ** 2
            spread = max(spread, abs(y[t]))
    variance = max(squares / max(used - size, 1), (1e-10 * spread) ** 2)
    threshold = 4.0 * inflation * variance * np.log(periods)
    while size > 1:
        weakest, least = 0, np.inf
        for k in range(1, size):
            gain = (levels[k] - levels[k - 1]) ** 2 / (1.0 / counts[k] + 1.0 / counts[k - 1])
            if gain < least:
                weakest, least = k, gain
        if least > threshold:
            break
        k = weakest
        counts[k - 1] += counts[k]
        levels[k - 1] += (levels[k] - levels[k - 1]) * counts[k] / counts[k - 1]
        size -= 1
        for k in range(weakest, size):
            where[k], counts[k], levels[k] = where[k + 1], counts[k + 1], levels[k + 1]
    sizes, sigma = np.zeros(periods), np.sqrt(variance)
    for k in range(1, size):
        step = levels[k] - levels[k - 1]
        sure = max(abs(step) - tolerance[where[k]] * sigma, 0.0)
        if sure**2 > threshold * (1.0 / counts[k] + 1.0 / counts[k - 1]):
            sizes[where[k]] = step
    return sizes, sigma


def significant_steps(
    values: Floats, observed: Mask, starts: Mask, inflation: float, tolerance: Floats | None = None
) -> tuple[Floats, Floats]:
    """Merge each location's weak steps. Return the steps, and each one's noise sd."""
    tolerance = np.zeros_like(values) if tolerance is None else tolerance
    means = each_segment_means(values, observed, starts)
    rows = zip(values, observed, starts, means, tolerance, strict=True)
    found = [_merge_weak_steps(*row, inflation) for row in rows]
    return np.array([steps for steps, _ in found]), np.array([sigma for _, sigma in found])
