"""One sentence for a whole fit: can its links be used, and if not, what is the one next step?"""

from swlasso._base.advice import Message, Remedy
from swlasso._model.estimate import Estimate, PenalisedDynamic
from swlasso._panel.findings import Finding

UNDECIDED = "links or factors"
HARMLESS_TO_LINKS = {"repeated covariates"}
_PAIRS = Remedy({}, "result.pairs_at(0.1)", command="swlasso report")
_PLACEBO = Remedy({"placebo": 199}, "swlasso.placebo(result)")


def failed_for_links(findings: dict[str, Finding]) -> list[str]:
    return [name for name, each in findings.items() if each.fired and name not in HARMLESS_TO_LINKS]


def verdict(findings: dict[str, Finding], estimate: Estimate) -> str:
    """The findings come in the order in which their troubles are best cured."""
    failed = failed_for_links(findings)
    curable = [name for name in failed if findings[name].steps]
    answer = "these links" if estimate.linked.any() else "this finding of no links"
    if curable:
        first, *others = (findings[name] for name in curable)
        cures_several = first.dynamic_step and any(each.dynamic_step for each in others)
        step = first.dynamic_step if cures_several else first.steps[0]
        template = "Do not use {} yet, as the check for {} failed: next, {}."
        return Message(template, answer, curable[0], step)
    if UNDECIDED in failed:
        return (
            f"Do not rely on {answer}: the data cannot tell links from common shocks here, as most "
            "strong pairs vanish when factors are added. See the factor path."
        )
    if failed:
        return (
            f"Do not rely on {answer}: the check for {failed[0]} failed and no option cures that, "
            "so this model does not suit the panel."
        )
    if estimate.chains_disagree:
        return Message("Do not use {} yet, as the chains disagree: next, raise {sweeps}.", answer)
    unchecked = sum(not each.checked for each in findings.values())
    caveat = f" ({unchecked} could not be made)" if unchecked else ""
    if not estimate.linked.any():
        return f"There are no links to use: the fit found none, and no check of it failed{caveat}."
    if isinstance(estimate, PenalisedDynamic):  # its threshold is set for a good W, not to be sure
        return (
            f"Use only the sure pairs: no check of this fit failed{caveat}, but many of its links "
            + Message("may be chance, so next, list those pairs with {}.", _PAIRS)
        )
    return (
        f"These links can be used, as no check of them failed{caveat}: next, see how many chance "
        + Message("alone gives, with {}.", _PLACEBO)
    )
