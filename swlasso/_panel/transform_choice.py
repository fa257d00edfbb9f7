"""Pick a transform from the data, by rules that can be stated in a sentence each."""

import numpy as np
import pandas as pd

FEWEST_PERIODS, MOST_STEPS = 10, 4
TRENDING = 0.7  # a series' correlation with time
UNLIKE = 10  # the ratio of two locations' typical changes


def pick_transform(panel: pd.DataFrame) -> tuple[list[str], str]:
    """The transforms in order, and the reason for them."""
    series = [panel.iloc[:, k].dropna().to_numpy(float) for k in range(panel.shape[1])]
    series = [y for y in series if len(y) > FEWEST_PERIODS and np.ptp(y) > 0]
    if not series:
        return [], "The series are too short to judge."
    positive = not (panel <= 0).any(axis=None)
    trending = sum(map(_trends, series))
    trend = f"{trending} of {len(series)} series rise or fall steadily"
    if 2 * trending >= len(series) and positive:
        names, why = ["growth"], f"All values are positive, and {trend}, so growth rates are fitted"
        series = [np.diff(np.log(y)) for y in series]
    elif 2 * trending >= len(series):
        names, why = (
            ["difference"],
            f"{trend}, and not all values are positive, so changes are fitted",
        )
        series = [np.diff(y) for y in series]
    elif positive and _spread_grows_with_level(series):
        names, why = (
            ["log"],
            f"Only {trend}, but the spread grows with the level, so logs are fitted",
        )
        series = [np.log(y) for y in series]
    elif panel.min(axis=None) == 0 and _spread_grows_with_level(series):
        names, why = (
            ["log1p"],
            f"Only {trend}, but they look like counts, so logs of 1 more are fitted",
        )
        series = [np.log1p(y) for y in series]
    else:
        names, why = [], f"Only {trend}, and nothing calls for logs, so levels are fitted"
    sizes = [size for size in map(_typical_change, series) if size > 0]
    if sizes and (ratio := max(sizes) / min(sizes)) > UNLIKE:
        unlike = f"One series moves {ratio:,.0f} times as much as another, so each is scaled"
        return [*names, "scale"], f"{why}. {unlike}."
    return names, f"{why}."


def _trends(y: np.ndarray) -> bool:
    """Steps also correlate with time. So a third of the slope must remain beside the clear ones."""
    clock = np.arange(len(y))
    if abs(_correlation(clock, y)) <= TRENDING:
        return False
    terms = np.column_stack([clock, np.ones(len(y))])
    for _ in range(MOST_STEPS):
        basis = np.linalg.qr(terms)[0]
        left, after = y - basis @ (basis.T @ y), basis[::-1].cumsum(axis=0)
        gains = left[::-1].cumsum() ** 2 / (clock + 1 - (after**2).sum(axis=1)).clip(1e-6)
        if gains.max() > 3 * np.log(len(y)) * left.var():
            terms = np.column_stack([terms, clock >= len(y) - 1 - gains.argmax()])
    return bool(np.linalg.lstsq(terms, y, rcond=None)[0][0] / np.polyfit(clock, y, 1)[0] > 1 / 3)


def _spread_grows_with_level(series: list[np.ndarray]) -> bool:
    """Over all stretches of all series, in logs, with the level varying at least twofold."""
    parts = [part for y in series for part in np.array_split(y, max(len(y) // 20, 1))]
    points = [(part.mean(), size) for part in parts if (size := _typical_change(part)) > 0]
    if len(points) < 3:
        return False
    levels, sizes = np.log(points).T
    return bool(np.ptp(levels) > np.log(2) and _correlation(levels, sizes) > 0.5)


def _typical_change(y: np.ndarray) -> float:
    return float(np.abs(np.diff(y)).mean())


def _correlation(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if np.ptp(x) and np.ptp(y) else 0.0
