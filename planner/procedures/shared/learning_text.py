"""What a history did for a campaign, in words, tables and JSON."""

import math
from collections.abc import Iterator
from typing import Any

from planner.formatting import counted, number, percent, span, stated
from planner.procedures.shared.learning import Learning
from planner.procedures.shared.warnings import is_outside, prior_conflict
from planner.results import Section
from posteriors.interval import Z95
from posteriors.warning import ResultWarning

_VERDICTS = {
    "usual": "usual",
    "open": "not yet shown to be usual or unusual (open)",
}


def learning_numbers(estimates: Learning) -> dict[str, Any]:
    """Return the keys that it adds to the JSON."""
    alone, line = estimates.alone, estimates.line
    without = {"without_history": alone.sought.to_dict()} if alone is not estimates else {}
    return {"line": line and line.to_dict()} | without


def learning_method(estimates: Learning) -> str:
    """Return what it adds to the method's paragraph, led by a space."""
    prior = estimates.stated.prior
    if not prior:
        return ""
    source = "A Gaussian process predicted the level from a history of other samples."
    if prior.line:
        source = "A hierarchical model of the line's earlier batches predicted the whole curve."
    return (
        f" {source} The prior mixes that with the stated one, and with a level that is less sure. "
        "A design value is the lower of those with and without the history."
    )


def learning_sections(estimates: Learning) -> list[Section]:
    """Return the table of what was learned, with the result from the tests alone beside it."""
    prior, line = estimates.stated.prior, estimates.line
    if not prior:
        said = f"It is a batch of the line {line.name}, and learned from no other." if line else ""
        return [Section("Product line", ("",), [(said,)])] if said else []
    rows = [("learned from", prior.source or "a history")]
    if line and prior.line:
        verdict = _VERDICTS.get(line.verdict, line.in_words)
        chance = f" ({percent(line.chance, 2)} that it is as usual)" if line.chance else ""
        chance = chance if 0.01 <= (line.chance or 0) <= 0.99 and estimates.tests else ""
        names = f"{counted(line.batches, 'batch')}: {', '.join(line.learned_from)}"
        rows = [("this batch is", verdict + chance), ("learned from", names)]
    if estimates.tests:
        name = estimates.aim.named(estimates.unit, estimates.time_unit)
        history = "the line" if prior.line else "the history"
        rows[-1:-1] = [
            (f"{name}, with {history}", stated(estimates.sought, estimates.sought_unit)),
            ("from its own tests alone", stated(estimates.alone.sought, estimates.sought_unit)),
        ]
    title = f"Product line {line.name}" if line and prior.line else "The history"
    caption = "The design value is the lower of those with the history and without it."
    return [Section(title, ("", ""), rows, caption)]


def line_sentence(estimates: Learning) -> str:
    """Return in a sentence or two whether the batch is as usual, and what its own tests give."""
    line = estimates.line
    if not (line and line.batches):
        return "It learned from no other batch."
    said = f"It learned from {counted(line.batches, 'batch')}."
    if not estimates.tests:
        return said
    alone = stated(estimates.alone.sought, estimates.sought_unit)
    return (
        f"{said} This batch is {_VERDICTS.get(line.verdict, line.in_words)}. Its own tests alone "
        f"put the {estimates.aim.named(estimates.unit, estimates.time_unit)} at {alone}."
    )


def learning_caveats(estimates: Learning) -> list[str]:
    """Return what the page to sign says of a history."""
    prior = estimates.stated.prior
    if not (prior and estimates.tests):
        return []
    source = "earlier tests of other samples"
    if prior.line:
        source = f"{counted(len(prior.line.batches), 'earlier batch')}, which the appendix names"
    alone = stated(estimates.alone.sought, estimates.sought_unit)
    return [
        f"The estimates draw on {source}. This item's tests alone put the "
        f"{estimates.aim.named(estimates.unit, estimates.time_unit)} at {alone}. The design value "
        "is no higher than theirs."
    ]


def learning_warnings(estimates: Learning) -> Iterator[ResultWarning]:
    """Yield the warning that the tests and the history disagree, if they do."""
    prior, line = estimates.stated.prior, estimates.line
    if not prior:
        return
    if not estimates.learned_prior:
        yield ResultWarning(
            "history",
            "The line's curves are of none of this campaign's `models`, or have weak sites that it "
            "rules out, so nothing was learned from them.",
        )
        return
    if not estimates.tests:
        return
    alone = stated(estimates.alone.sought, estimates.sought_unit)
    if line and line.verdict == "unusual":
        yield ResultWarning(
            "unusual-batch",
            f"This batch is unusual for the line {line.name}: {line.how}. Its own tests alone give "
            f"{alone}. Check the sample, the bench and the records, and test on as if there were "
            "no history.",
        )
    elif not prior.line and (conflict := _conflict(estimates)):
        yield conflict
    elif estimates.parts_from_history:
        yield ResultWarning(
            "history-pulls",
            f"The history pulls the result away from the tests, which alone give {alone}. Go by "
            "that, or test on until the two agree. The design value allows for both.",
        )


def _conflict(estimates: Learning) -> ResultWarning | None:
    """Return the warning that the tests overrule the level that a Gaussian process predicted."""
    believed, level = estimates.stated.belief.log_medians[0], estimates.alone.level
    low, high = (math.exp(believed.mean + side * Z95 * believed.sd) for side in (-1, 1))
    if not (estimates.standing.verdict == "unusual" or is_outside(level, low, high)):
        return None
    return prior_conflict(
        "strength" if estimates.stated.runout else "50 % level",
        f"{span(level)} {estimates.unit}",
        f"the history gave {number(low)} to {number(high)}, and may still pull the result that way",
        "Check the sample and the unit. If they are right, go by the tests alone.",
    )
