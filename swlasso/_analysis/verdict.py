"""One sentence for a whole fit: can its links be used, and if not, what is the one next step?"""

from swlasso._model.estimate import Estimate
from swlasso._panel.findings import Finding

HARMLESS_TO_LINKS = {"repeated covariates"}


def failed_for_links(findings: dict[str, Finding]) -> list[str]:
    return [name for name, each in findings.items() if each.fired and name not in HARMLESS_TO_LINKS]


def verdict(findings: dict[str, Finding], estimate: Estimate) -> str:
    """The findings come in the order in which their troubles are best cured."""
    failed = failed_for_links(findings)
    curable = [name for name in failed if findings[name].step]
    answer = "these links" if estimate.linked.any() else "this finding of no links"
    if curable:
        first, *others = (findings[name] for name in curable)
        cures_several = first.dynamic_step and any(each.dynamic_step for each in others)
        step = first.dynamic_step if cures_several else first.step
        return f"Do not use {answer} yet, as the check for {curable[0]} failed: next, {step}."
    if failed:
        return (
            f"Do not rely on {answer}: the check for {failed[0]} failed and no option cures that, "
            "so this model does not suit the panel."
        )
    if estimate.posterior is not None and not estimate.posterior.converged:
        return f"Do not use {answer} yet, as the chains disagree: next, raise sweeps=."
    unchecked = sum(not each.checked for each in findings.values())
    caveat = f" ({unchecked} could not be made)" if unchecked else ""
    if not estimate.linked.any():
        return f"There are no links to use: the fit found none, and no check of it failed{caveat}."
    is_priced = estimate.dynamics is not None and estimate.posterior is None
    if is_priced:  # to predict well, not to be sure
        return (
            f"Use only the sure pairs: no check of this fit failed{caveat}, but many of its links "
            "may be chance, so next, list those pairs with result.pairs_at(0.1)."
        )
    return (
        f"These links can be used, as no check of them failed{caveat}: next, see how many chance "
        "alone gives, with swlasso.placebo(result)."
    )
