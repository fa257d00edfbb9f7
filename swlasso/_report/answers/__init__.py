"""The five questions. Each module's `answer` gives its claims, and the evidence for them."""

from collections.abc import Callable

from swlasso._api.bayes_result import BayesResult
from swlasso._api.dynamic_result import DynamicResult
from swlasso._api.result import Result
from swlasso._base.wording import as_flags
from swlasso._report.answers import change, impacts, links, rivals, shifts, static
from swlasso._report.document import Block, Claim, Section
from swlasso._report.study import Study

Answering = Callable[[Study], tuple[list[Claim], list[Block]]]

QUESTIONS = (
    "Which locations are linked?",
    "How far does a shock travel, and who drives the system?",
    "Is this better than borders or distance?",
    "When did levels shift, and by how much?",
    "Did the network change?",
)
_STATIC = (static.needs_dynamic, static.shifts, static.needs_dynamic)
ANSWERS: dict[type[Result], tuple[Answering, ...]] = {
    DynamicResult: (links.answer, impacts.answer, rivals.answer, shifts.answer, change.answer),
    BayesResult: (static.sampled_links, static.sampled_impacts, *_STATIC),
    Result: (static.links, static.impacts, *_STATIC),
}


def answer_all(study: Study) -> list[Section]:
    """A question that this panel cannot answer says why, and the others go on."""
    sections = []
    for question, answer in zip(QUESTIONS, ANSWERS[type(study.result)], strict=True):
        try:
            claims, blocks = answer(study)
        except ValueError as error:
            claims, blocks = [Claim(as_flags(error), "no answer")], []
        sections.append(Section(question, blocks, claims))
    return sections
