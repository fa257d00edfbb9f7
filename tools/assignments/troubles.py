"""The troubles of real data that a student's panel may have, each with its cure.

Each is large enough for its check to find, so no panel is drawn again after a look at its fit.
That keeps a student's panel the same when the estimator or the checks change.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import RandomState

import swlasso
from swlasso._base.arrays import Floats

Observe = Callable[[Floats], pd.DataFrame]  # from the noise, periods by regions, to the panel


@dataclass(frozen=True)
class Trouble:
    """A faulty panel, what was done to it, and the fit that cures it, as a function and as code."""

    panel: pd.DataFrame
    story: str
    cure: Callable[[pd.DataFrame], swlasso.Result]
    cure_code: str


def season(noise: Floats, observe: Observe, spare: str, random: RandomState) -> Trouble:
    period = int(random.choice([4, 6, 12]))
    wave = np.sin(2 * np.pi * (np.arange(len(noise)) / period + random.uniform()))
    heights = random.uniform(0.8, 1.2, noise.shape[1])
    return Trouble(
        observe(noise + np.outer(wave, heights)),
        f"All regions share a season of {period} months.",
        lambda panel: swlasso.fit(panel, covariates={"season": swlasso.seasons(panel, period)}),
        f'swlasso.fit(panel, covariates={{"season": swlasso.seasons(panel, {period})}})',
    )


def memory(noise: Floats, observe: Observe, spare: str, random: RandomState) -> Trouble:
    share = round(random.uniform(0.3, 0.4), 2)
    lasting = noise.copy()
    for t in range(1, len(lasting)):
        lasting[t] += share * lasting[t - 1]
    return Trouble(
        observe(lasting),
        f"The noise keeps {share} of its value from one month to the next.",
        lambda panel: swlasso.fit(panel, ar="auto"),
        'swlasso.fit(panel, ar="auto")',
    )


def other_units(noise: Floats, observe: Observe, spare: str, random: RandomState) -> Trouble:
    panel = observe(noise)
    region = panel.columns[random.randint(panel.shape[1])]
    panel[region] *= 12
    return Trouble(
        panel,
        f"{region} is in other units, 12 times too large, like a yearly rent among monthly ones. "
        'To use `transform="scale"` is right too; it changes the sizes of the breaks.',
        lambda panel: swlasso.fit(panel.assign(**{region: panel[region] / 12})),
        f'panel["{region}"] /= 12\nswlasso.fit(panel)',
    )


def total(noise: Floats, observe: Observe, spare: str, random: RandomState) -> Trouble:
    panel = observe(noise)
    parts = sorted(panel.columns[random.permutation(panel.shape[1])[:3]])
    panel[spare] = panel[parts].sum(axis=1)
    return Trouble(
        panel.sort_index(axis=1),
        f"{spare} is no region, but the sum of {', '.join(parts)}.",
        lambda panel: swlasso.fit(panel.drop(columns=spare)),
        f'swlasso.fit(panel.drop(columns="{spare}"))',
    )


def slipped_decimal(noise: Floats, observe: Observe, spare: str, random: RandomState) -> Trouble:
    panel = observe(noise)
    month = str(panel.index[random.randint(12, len(panel) - 12)])
    region = panel.columns[random.randint(panel.shape[1])]
    panel.loc[month, region] *= 10

    def cure(panel: pd.DataFrame) -> swlasso.Result:
        mended = panel.copy()
        mended.loc[month, region] /= 10
        return swlasso.fit(mended)

    return Trouble(
        panel,
        f"The value of {region} in {month} is ten times too large. To leave it out is right too.",
        cure,
        f'panel.loc["{month}", "{region}"] /= 10\nswlasso.fit(panel)',
    )


#: By the check that should notice. `spare` is a label that none of the regions has.
#: To add one, or to change their order, gives every student another assignment.
TROUBLES: dict[str, Callable[[Floats, Observe, str, RandomState], Trouble]] = {
    "seasonality": season,
    "serial correlation": memory,
    "unequal variances": other_units,
    "totals and copies": total,
    "outliers": slipped_decimal,
}
