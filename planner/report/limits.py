"""Warnings in words for a customer, who can act on no advice and run no command.

The appendix has each warning in full. A warning opens with what was found, and goes on to what the
operator can do, so by default its opening sentence stands for it on the page to sign.
"""

import re
from collections.abc import Iterable, Mapping

from posteriors.warning import ResultWarning

_FOR_THE_OPERATOR = re.compile(r"`[a-z_]+[`=]|\bplanner [a-z]|\byour?\b|^Test ")
_SEE_APPENDIX = "The appendix has a warning on how the result was reached."
_ASSUMED = "so the result rests partly on what was assumed before the test."
_OF_THE_RATIO = "{found} The ratio may show that, and not a difference between the samples."

FOR_A_CUSTOMER = {
    # The records
    "changed-in-favour": "{found} The verdict holds only if each was a slip in recording.",
    "outside-limits": "{found} It may have been recorded wrongly.",
    "surprise": "{found} It is included in the result.",
    "reversed": "The outcomes do not worsen as the level rises. The records are probably wrong, "
    "and so is the result.",
    "repeated": "Some sites or specimens seem to have been tested more than once.",
    "maybe-repeated": "Some sites may have been counted more than once.",
    "not-counted": "{found} The appendix names those records.",
    "late-break": "{found} The strength is for that life, and is no endurance limit.",
    "size-not-fixed": "{found} If not, the confidence is lower than stated.",
    "beam-amended": "The beam's data were changed during the test, and the earlier levels stand "
    "as they were recorded.",
    "domain": "The levels may belong to another field of testing than the model does.",
    # The file
    "selected": "Tests were chosen by how they ended, which biases every number here.",
    "pooled": "Tests under different conditions were evaluated together.",
    "unknown-unit": "The unit of the levels is not certain.",
    "no-unit": "A quantity was recorded without its unit, and the unit was assumed.",
    "level-guessed": "It is not certain which column of the data file holds the levels.",
    "outcome-guessed": "It is not certain which mark in the data file means a failure.",
    "maybe-count": "A row of the data file may stand for several tests, and was counted as one.",
    "hidden-rows": "Hidden rows of the data file were counted.",
    "formulas": "Some formulas in the data file have no value, and were read as empty cells.",
    "cell-format": "A column of the data file shows other numbers than it stores.",
    "remark": "A remark in the data file may declare a test void. That test was counted.",
    "uneven-exposure": "Some survivals may have been exposed for less than others.",
    "detection": "Times of failure were taken as exact, though they may be times of inspection.",
    "late-entry": "If units came under observation late, the lives given here are too long.",
    "dose": "A quantity that may be an accumulated dose was taken as a steady rate.",
    "offline": "Sites were inspected only once, which biases the threshold of each pulse class.",
    # What was assumed before the test
    "no-overlap": f"The tests do not show how the results scatter, {_ASSUMED}",
    "no-trend": f"The tests do not show how failures rise with the level, {_ASSUMED}",
    "one-level": f"Every failure was at one level, {_ASSUMED}",
    "slope-from-prior": f"The failures span too few levels to give the slope, {_ASSUMED}",
    "prior-carries": f"The tests leave much open, {_ASSUMED}",
    "few-failures": "Few tests failed, so the result and its interval are rough.",
    "no-failures": "Nothing failed, so the tests give only a bound.",
    "no-survivals": "Nothing survived, so the tests give only a bound.",
    "prior-conflict": "The tests are at odds with what was assumed before them, and the assumption "
    "may still pull the result its way.",
    "prior-amended": "What was assumed before the test was changed after some of it had been seen, "
    "so the interval may be too narrow.",
    "prior-verdict": "The tests do not bear out the difference between the samples' own results.",
    "history": "Tests of other samples were given as a starting point, and may not suit this one.",
    "history-pulls": "Earlier tests of other samples pull the estimate away from this one's own. "
    "The design value allows for both.",
    "unlike-line": "{found} It does not share the conditions of its product line.",
    "use-beam-prior": "For the use beam, the result rests on the assumed shape of the curve and "
    "not on the tests. Rarer defects would have gone unseen.",
    # The model
    "unsettled": "The calculation did not reach its usual accuracy, so the result is not reliable.",
    "misfit": "The model does not describe these tests, so the true value may lie outside the "
    "interval.",
    "walker-misfit": "Walker's rule does not describe the tests at all stress ratios, so the true "
    "curve may lie outside the interval.",
    "early-failures": "{found} The mission's failure rate may be far higher.",
    "weak-sites": "{found} The levels allow for them, and an ISO or DIN result does not.",
    "mode-left-out": "The result leaves out a failure mode, which may set in sooner or lower.",
    "skipped": "A model or a failure mode could not be fitted, and was left out.",
    "one-schedule": "{found} A life at a low level is then rough, and often too long.",
    "knee": "The tests have a knee that this model lacks, so its slope and its lives are wrong.",
    "no-knee-model": "The model is one straight line, and allows for no fatigue limit.",
    "knee-unsure": "{found} The knee and the fatigue strength hold only if there is one.",
    "falls-on": "{found} The fatigue strength then holds only near the run-out limit.",
    # The reach of the tests
    "extrapolation": "{found} The model is not tested there.",
    "beyond-runout": "Part of the result lies beyond the run-out limit, where no test reaches.",
    "out-of-reach": "The tests do not reach every level and life that was asked for. Each bound "
    "is for the condition that it names.",
    "smaller-beam": "{found} It must not be scaled up.",
    "unlike-beams": _OF_THE_RATIO,
    "unlike-pulses": _OF_THE_RATIO,
    "unlike-conditions": _OF_THE_RATIO,
    "unused-setting": "",
}
"""By a warning's code, its words where the opening sentence, ``{found}``, does not do alone.

An empty text means that the warning does not bear on the result.
"""


def for_a_customer(
    warnings: Iterable[ResultWarning], words: Mapping[str, str] = FOR_A_CUSTOMER
) -> list[str]:
    """Return the warnings in a customer's words, with the first of each code before any second."""
    codes: dict[str, str] = {}
    for warning in warnings:
        if said := _worded(warning, words.get(warning.code, "{found}")):
            codes.setdefault(said, warning.code)
    firsts = {code: said for said, code in reversed(codes.items())}
    return sorted(codes, key=lambda said: said not in firsts.values())


def without_advice(caption: str) -> str:
    """Return a table's caption without the sentences that tell the operator what to do."""
    return " ".join(each for each in _sentences(caption) if not _FOR_THE_OPERATOR.search(each))


def _worded(warning: ResultWarning, words: str) -> str:
    found = _sentences(warning.removeprefix(warning.lead))[0]
    found = found.replace("what you asked for", "the result")
    # What stands in brackets may be a user's own reason or note, which is never held back.
    if _FOR_THE_OPERATOR.search(re.sub(r"(?s)\(.*\)", "", found)):
        found = _SEE_APPENDIX
    said = words.format(found=found)
    return said and warning.lead + said


def _sentences(text: str) -> list[str]:
    """Return the sentences of a text. A full stop within brackets ends none."""
    sentences: list[str] = []
    for part in re.split(r"(?<=\.) (?=[A-Z])", text):
        if sentences and sentences[-1].count("(") > sentences[-1].count(")"):
            sentences[-1] += f" {part}"
        else:
            sentences.append(part)
    return sentences
