"""Faults in the data that would mislead any estimator. A screen names them, and changes nothing."""

import numpy as np

from swlasso._base.advice import Message
from swlasso._base.arrays import Floats
from swlasso._base.labels import dropping, listing, show
from swlasso._model.design import bridged
from swlasso._panel import aggregates, outliers
from swlasso._panel.findings import Finding, not_checked, passed, with_transform
from swlasso._panel.prepare import Prepared
from swlasso._panel.total_names import named_as_aggregates

REDUNDANT = 0.005  # a covariate with less than this share of its variance to itself repeats others


def screen_aggregates(prepared: Prepared) -> Finding:
    """Look before transforming: the logarithm of a total is no longer a sum."""
    locations, raw = prepared.locations, prepared.calendar.lay_out(prepared.raw)
    seen = ~np.isnan(raw)
    complete = seen.all(axis=0)  # a sum is exact in these periods, so they serve best if enough
    kept = complete if complete.sum() > 2 * len(raw) + 10 else seen.any(axis=0)
    raw, seen = raw[:, kept], seen[:, kept]
    filled = bridged(raw, seen)
    found = named_as_aggregates(locations, filled)
    if enough := raw.shape[1] >= aggregates.FEWEST_PERIODS:
        for each in aggregates.find_aggregates(filled, seen):
            found[each.location] = (
                f"is {_kind(each.weights)} of {listing(locations[each.parts], 3)}"
            )
    if not found:
        # Deviations from each period's mean have a fixed sum too, but are a deliberate remedy.
        if enough and filled.min() >= 0 and aggregates.has_fixed_sum(filled):
            return Finding(
                True,
                "The locations add up to about the same in every period, as shares do.",
                "One can then rise only if others fall, which hides links.",
                "fit the amounts themselves, not their shares",
            )
        if not enough or seen.mean() < 0.9:
            return not_checked("there are too few periods, or too many gaps, to rule out a total")
        if len(raw) > raw.shape[1]:
            return passed("No total was found, but among so many locations a subtotal can hide.")
        return passed("No location is a total, a mean or a copy of others.")
    said = [f"{show(locations[i])} {found[i]}" for i in sorted(found)]
    more = (
        f"; the like holds for {listing(locations[sorted(found)[3:]], 20)}" if len(said) > 3 else ""
    )
    return Finding(
        True,
        f"Location {'; '.join(said[:3])}{more}.",
        "Such a location draws false links to itself, and hides the true ones.",
        Message("leave it out with {}", dropping(locations[sorted(found)])),
    )


def _kind(weights: Floats) -> str:
    if len(weights) == 1:
        return "a copy" if abs(weights[0] - 1) < 0.1 else "a multiple"
    if abs(np.median(weights) - 1) < 0.1:
        return "the sum"
    return "a mean" if abs(weights.sum() - 1) < 0.1 else "a weighted sum"


def screen_outliers(prepared: Prepared, robust: bool) -> Finding:
    """Look at what the fit sees. Normal scores hide a slip, so then look at the panel as given.

    Normal scores and a `robust` estimator both expect heavy tails, so only a gross slip counts.
    """
    raw, ranked = prepared.calendar.lay_out(prepared.raw), "pit" in prepared.options.transforms
    if ranked:
        values, seen, periods = raw, ~np.isnan(raw), prepared.calendar.periods
    else:
        values, seen, periods = prepared.data.values, prepared.data.observed, prepared.periods
    leniency = 10.0 if ranked or robust else 1.0
    values = bridged(values, seen)
    found = outliers.find_outliers(values, seen, leniency)
    zeros = prepared.calendar.periods[outliers.zero_periods(raw)]
    said = [f"every location is 0 in period {listing(zeros, 3)}"] if len(zeros) else []
    far_periods = periods[found.periods].difference(zeros, sort=False) if len(found.periods) else []
    if len(far_periods):
        said.append(f"most locations lie far out in period {listing(far_periods, 3)}")
    for (i, t), distance in zip(found.cells[:3], found.distances, strict=False):
        place = f"location {show(prepared.locations[i])} in period {show(periods[t])}"
        said.append(f"{place} lies {distance:,.0f} sd from the periods around it")
    if len(found.cells) > 3:
        said.append(f"{len(found.cells) - 3:,} more cells lie far out")
    for i, first, last, distance in [] if ranked else outliers.find_spells(values, seen):
        if i not in found.cells[:3, 0]:
            spell = f"from {show(periods[first])} to {show(periods[last])}"
            said.append(
                f"location {show(prepared.locations[i])} jumps by {distance:,.0f} sd, "
                f"stays there {spell}, and jumps back"
            )
    if not said:
        return passed("No cell, short spell or period lies far from the periods around it.")
    finding = "; ".join(said)
    if {"growth", "difference"} & set(prepared.options.transforms) and not (ranked or len(zeros)):
        finding = f"among the changes, {finding}"
    if_real = (
        "" if ranked else Message(", or if they are real use {}", with_transform(prepared, "pit"))
    )
    return Finding(
        True,
        f"{finding[0].upper()}{finding[1:]}.",
        "A few such values can decide the whole fit.",
        Message("correct those values or mark them as missing{}", if_real),
    )


def screen_covariates(prepared: Prepared) -> Finding:
    """A covariate counts as repeated if it is so at most locations."""
    data, names = prepared.data, prepared.covariate_names
    if not names:
        return passed("There are no covariates.")
    shared = (data.columns == data.columns[0]).all()
    rows = [0] if shared else np.unique(np.linspace(0, len(data.columns) - 1, 25).astype(int))
    live = data.observed.any(axis=0)
    verdicts = [_repeats(data.columns[i][:, live]) for i in rows]
    said = []
    for k, name in enumerate(names):
        sources = [each[k] for each in verdicts if k in each]
        if len(sources) > len(rows) / 2:
            others = listing([names[j] for j in sources[0]], 12)
            said.append(
                f"{show(name)} follows from {others}" if others else f"{show(name)} is constant"
            )
    if not said:
        return passed("No covariate repeats the others.")
    return Finding(
        True,
        f"Covariate {'; '.join(said)}.",
        "The links are not harmed, but the coefficients of these covariates are arbitrary.",
        "leave out each covariate that adds nothing",
    )


def _repeats(columns: Floats) -> dict[int, list[int]]:
    """For each column that a constant and the earlier ones nearly span: which of them it needs."""
    centred = columns - columns.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1)
    constant = lengths <= 1e-12 * np.linalg.norm(columns, axis=1)
    scaled = centred / np.where(constant, np.inf, lengths)[:, None]
    gram = scaled @ scaled.T
    kept: list[int] = []
    repeats = {}
    for k in range(len(columns)):
        slopes = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, k])
        if gram[k, k] - slopes @ gram[kept, k] < REDUNDANT:
            repeats[k] = [j for j, slope in zip(kept, slopes, strict=True) if abs(slope) > 0.02]
        else:
            kept.append(k)
    return repeats


def screened(prepared: Prepared, robust: bool) -> dict[str, Finding]:
    """All screens by name, for an estimator that is `robust` to heavy tails or not."""
    return {
        "totals and copies": screen_aggregates(prepared),
        "outliers": screen_outliers(prepared, robust),
        "repeated covariates": screen_covariates(prepared),
    }
