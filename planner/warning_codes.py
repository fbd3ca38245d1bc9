"""Every warning's code, with how serious it is and what else follows from it."""

from typing import NamedTuple


class Code(NamedTuple):
    """What the product does about a kind of warning, besides showing it.

    Attributes:
        rank: lower comes first. Warnings of a wrong result precede those of a rough one.
        reservation: why a qualification's pass is not a plain one, if this warning is given.
        names_a_record: it is best put right at once, so it is repeated after every new record.
        spoils_history: the campaign's level is unfit to train a prior on.
    """

    rank: int = 99
    reservation: str = ""
    names_a_record: bool = False
    spoils_history: bool = False


_PLAIN = """
    drift few-batches no-date
    below-zero bend beyond-runout calibration confounded corrected-since detection dose
    early-failures extrapolated failed-above falls-on families-disagree few-failures few-rows
    few-runs history knee knee-unsure late-entry low-coverage matched-by-content models-disagree
    no-bounds no-failures no-knee no-knee-model no-overlap no-sample no-survivals no-trend
    not-ageing offline one-level one-time onset out-of-reach outcome-guessed part-of-file pooled
    prior-amended prior-carries reaches-zero shared-sites skipped slope-from-prior smaller-beam
    tested-on unbounded-shape unlike-aims unlike-beams unlike-conditions unlike-pulses unreadable
    unsuitable-value unused-column unused-setting use-beam-prior
"""

CODES: dict[str, Code] = dict.fromkeys(_PLAIN.split(), Code()) | {
    "unsettled": Code(1, spoils_history=True),
    "reversed": Code(2, spoils_history=True),
    "domain": Code(3),
    "outside-limits": Code(4, names_a_record=True, spoils_history=True),
    "changed-in-favour": Code(5, "Records were changed in the sample's favour."),
    "excluded-failure": Code(6),
    "left-out": Code(7, "Rows that could be failures were left out."),
    "contradicted": Code(8, "The file speaks of failures in rows that were counted as survivals."),
    "unknown-unit": Code(9, "The levels may be in another unit."),
    "repeated": Code(10),
    "maybe-repeated": Code(11, "Some sites may have been counted more than once."),
    "seen-late": Code(12, names_a_record=True),
    "no-step": Code(12, names_a_record=True),
    "ended-early": Code(12, names_a_record=True),
    "first-step": Code(13),
    "beam-amended": Code(13),
    "mode-left-out": Code(14),
    "misfit": Code(15),
    "walker-misfit": Code(15),
    "one-schedule": Code(17),
    "ratio-follows-load": Code(17),
    "beyond-limits": Code(16, spoils_history=True),
    "prior-conflict": Code(17, spoils_history=True),
    "unlike-line": Code(17),
    "unusual-batch": Code(17),
    "history-pulls": Code(17),
    "prior-verdict": Code(17),
    "surprise": Code(18, names_a_record=True),
    "weak-sites": Code(19),
    "extrapolation": Code(20),
    "overdispersed": Code(15),
    "maybe-rescanned": Code(2, "An area may have been counted more than once."),
    "too-much-area": Code(4, "The scans add up to more area than there is.", names_a_record=True),
    "odd-area": Code(4, "An area may be in another unit.", names_a_record=True),
    "no-pitch": Code(14, "Points between the pulses met less than the level."),
    "conditioned": Code(reservation="It holds only for optics that are conditioned likewise."),
    "not-counted": Code(names_a_record=True),
    "late-break": Code(names_a_record=True),
    "size-not-fixed": Code(
        reservation="It holds only if the number of tests was fixed beforehand."
    ),
    "selected": Code(reservation="Rows were chosen by how their tests ended."),
    "remark": Code(reservation="A remark may declare a test void."),
    "uneven-exposure": Code(reservation="Some survivals were exposed for less than others."),
    "exported-reservation": Code(
        reservation="The campaign that these records came from had a reservation."
    ),
    "maybe-count": Code(reservation="A row may stand for several tests."),
    "hidden-rows": Code(reservation="Hidden rows were counted."),
    "formulas": Code(reservation="Some formulas have no value."),
    "cell-format": Code(reservation="A column shows other numbers than it stores."),
    "level-guessed": Code(reservation="The column of levels was guessed."),
    "no-unit": Code(reservation="The lengths of the tests may be in another unit."),
}


def meaning_of(code: str) -> Code:
    """Return what follows from a code. A journal may hold one that only a later release knows."""
    return CODES.get(code, Code())
