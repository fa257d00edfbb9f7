"""Choose the settings: fit the first three quarters of the periods, and predict the rest.

One setting is varied at a time, along its grid. Of two neighbouring values, the one that
clearly predicts better wins. But links and factors can stand in for each other in a prediction, so
often neither is clearly better. Then a penalised likelihood decides, with a margin for the simpler.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._base.threads import Workers
from swlasso._dynamic.criterion import Criterion, criterion_of
from swlasso._dynamic.ecm import ECMState
from swlasso._dynamic.grids import THRESHOLDS, SettingGrid, seasonal_lags
from swlasso._model.data import Data
from swlasso._model.design import StandardisedPanel
from swlasso._model.prediction import Predictor
from swlasso._model.tuning import Settings

FEWEST_PERIODS = 24  # in a shorter panel, the last quarter is too little to go by
TRIAL_ROUNDS = 8
PERSISTENT = 0.45  # below this, a series' changes and its levels are much the same
CLEAR = 2.0  # standard errors of a gain in held-out error
# By threshold, the signs of links that an empty network seldom shows. A low one adds to them.
SIGNS = dict(zip(THRESHOLDS, (1.65, 1.65, 2.0, 4.2), strict=True))
MARGIN = 10.0  # of the penalised likelihood: about what two short fits differ by anyway


@dataclass(frozen=True)
class Trial:
    """A short fit, with its absolute errors on the held-out cells; 0 in the gaps."""

    settings: Settings
    errors: Floats
    criterion: Criterion
    fit: ECMState

    @property
    def persistence(self) -> float:
        """The sum of a location's own lags, on average."""
        return float(self.fit.coefficients("own lags").sum(axis=1).mean())

    def shows_links(self) -> bool:
        """Whether the pairs' positive scores clearly outweigh their negative ones.

        Without links, a score is as likely to have either sign.
        """
        z = np.hsplit(self.fit.score_statistics(), 2)[0]
        scores = np.triu(z + z.T)
        excess = (scores * np.abs(scores)).sum() / np.sqrt((scores**4).sum() + 1e-300)
        return bool(excess > SIGNS[self.settings.threshold])

    def gain_over(self, other: "Trial") -> float:
        """By how many standard errors this trial predicts better.

        Each location and each period count alike, however noisy they are.
        """
        scale = (self.errors + other.errors).mean(axis=1, keepdims=True) + 1e-300
        ours, theirs = (self.errors / scale).sum(axis=0), (other.errors / scale).sum(axis=0)
        seen = ours + theirs > 0
        gains = (theirs - ours)[seen] / (theirs + ours)[seen]
        if len(gains) < 4:
            return 0.0
        return float(gains.mean() * np.sqrt(len(gains)) / (gains.std() + 1e-12))

    def beats(self, simpler: "Trial") -> bool:
        gain = self.gain_over(simpler)
        # The likelihood cannot judge the start: it likes to cut a persistent series into steps.
        if abs(gain) > CLEAR or self.settings.start != simpler.settings.start:
            return gain > CLEAR
        margin = MARGIN
        if self.settings.lags != simpler.settings.lags:  # fitted to different periods
            margin += 3 * np.sqrt(self.errors.size)
        return bool(self.criterion.gain_over(simpler.criterion) > margin)


@dataclass(frozen=True)
class Trials:
    """`early` is the standardised panel without its held-out periods, and `data` the whole."""

    early: StandardisedPanel
    data: Data
    smoothings: list[float]
    workers: Workers

    def run(self, settings: Settings) -> Trial:
        """Smoothing is no part of the fit, so each trial takes as much as goes on helping."""
        fit = ECMState(self.early, settings, self.workers)
        fit.explore(TRIAL_ROUNDS)
        predictor, criterion = Predictor(fit.estimate()), criterion_of(fit)

        def with_smoothing(smoothing: float) -> Trial:
            errors = np.abs(predictor.predict(self.data, smoothing) - self.data.values)
            held_out = (errors * self.data.observed)[:, self.early.values.shape[1] :]
            return Trial(settings._replace(smoothing=smoothing), held_out, criterion, fit)

        best = with_smoothing(self.smoothings[0])
        for new in map(with_smoothing, self.smoothings[1:]):
            if new.gain_over(best) <= 0.5:
                break
            best = new
        return best

    def climb(self, best: Trial, name: str, values: list[Any]) -> Trial:
        """Go up a setting's grid for as long as that wins; failing that, down."""

        def trial_at(place: int) -> Trial:
            return self.run(best.settings._replace(**{name: values[place]}))

        start = values.index(getattr(best.settings, name))
        for place in range(start + 1, len(values)):
            if not (richer := trial_at(place)).beats(best):
                break
            best = richer
        if getattr(best.settings, name) != values[start]:
            return best
        for place in reversed(range(start)):
            if best.beats(simpler := trial_at(place)):
                break
            best = simpler
        return best

    def unless_empty(self, best: Trial) -> Trial:
        """Fall back on the highest threshold, unless the panel shows that it has weaker links.

        Two short fits differ by chance, and a low one would turn that into dozens of links.
        """
        if best.settings.threshold == THRESHOLDS[0] or best.shows_links():
            return best
        strict = self.run(best.settings._replace(threshold=THRESHOLDS[0]))
        has_links = strict.shows_links() or best.gain_over(strict) > CLEAR + 1
        return best if has_links else strict


def choose(
    panel: StandardisedPanel, data: Data, grids: dict[str, SettingGrid], workers: Workers
) -> Settings:
    first = Settings(**{name: grid.first for name, grid in grids.items()})
    if all(len(grid.values) == 1 for grid in grids.values()):
        return first
    seen = np.flatnonzero(data.observed.any(axis=0))
    if len(seen) < FEWEST_PERIODS:  # nothing can be tried, so a link must be plain to see
        return (
            first._replace(threshold=THRESHOLDS[0]) if len(grids["threshold"].values) > 1 else first
        )

    early = panel.until(int(seen[3 * len(seen) // 4]))
    trials = Trials(early, data, grids["smoothing"].values, workers)
    best, names = trials.run(first), [name for name in grids if name != "smoothing"]
    for done, name in enumerate(names, 1):
        values = grids[name].values
        is_persistent = 1 in best.settings.lags and best.persistence > PERSISTENT
        if name != "restricted" or is_persistent:
            best = trials.climb(best, name, values)
        if name == "lags" and len(values) > 1:
            lags = seasonal_lags(best.settings.lags, first.season_length, early.values.shape[1])
            best = trials.climb(best, name, lags)
        workers.report("choosing settings", done, len(names))
    if len(grids["threshold"].values) > 1:
        best = trials.unless_empty(best)
    return best.settings
