"""A design value: the one-sided bound on a low level or a short life that engineers quote."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from planner.formatting import bound, number, percent, with_unit
from planner.procedures.shared.sought import Aim
from planner.results import Section
from planner.state.bench import rounded_towards

EARLY_FAILURES = (
    "A second way to fail that the records do not name, or any long tail of early failures, can "
    "make a design value far too high, above all for a share under 10 %."
)
"""The limit of every design value that comes from lives, whose models have one population."""


class DesignRule(NamedTuple):
    """How a design value is taken from a posterior.

    The quantile at the risk 1 - C holds with the confidence C on average over the prior, but not on
    each kind of sample. Both corrections were chosen by simulation, for each kind of test
    (``benchmarks/verdicts.py``).

    Attributes:
        divisor: of the risk. It allows for a lower tail that is longer than the tests show.
        margin: the share taken off the level. It allows for a law that is slightly wrong, whose
            error stays while the posterior narrows. A life is taken at a level that much higher.
    """

    divisor: int = 1
    margin: float = 0.0

    def risk(self, confidence: float) -> float:
        """Return the posterior's probability below the quantile that is taken."""
        return (1 - confidence) / self.divisor

    def point(self, confidence: float) -> str:
        """Return what is taken, such as ``the posterior's 1.67 % point``."""
        margin = f", with a margin of {percent(self.margin)} in the level" if self.margin else ""
        return f"the posterior's {percent(self.risk(confidence))} point{margin}"

    def method(self, confidence: float) -> str:
        """Return the rule in words."""
        said = f"A design value at {percent(confidence, 6)} confidence is {self.point(confidence)}."
        if self.divisor == 1:
            return said
        return (
            f"{said} The risk is divided by {self.divisor}, so that it held in simulations of "
            "samples that are weaker than their tests show."
        )


PLAIN = DesignRule()
"""The posterior's own quantile, for tests on which that holds."""


@dataclass(frozen=True)
class DesignValue:
    """A level, or a life, at which at most a share of the sites fail, with some confidence.

    Attributes:
        value: the level or the life that the aim seeks. None while only the prior would answer.
        without_calibration: the same from the tests alone, where a calibration is allowed for.
        use_beam: the diameter that it is for, if not the test beam's.
        uncorrected: the posterior's quantile at the whole risk, which earlier releases quoted.
    """

    aim: Aim
    confidence: float
    value: float | None
    without_calibration: float | None = None
    use_beam: float | None = None
    uncorrected: float | None = None
    rule: DesignRule = PLAIN

    @property
    def probability(self) -> float:
        return self.aim.probability

    @property
    def level(self) -> float | None:
        return self.aim.level if self.aim.seeks_life else self.value

    @property
    def life(self) -> float | None:
        return self.value if self.aim.seeks_life else self.aim.life

    @property
    def label(self) -> str:
        """The engineers' name for it, such as ``R90C95``."""
        return f"R{number(100 * (1 - self.probability), 9)}C{number(100 * self.confidence, 6)}"

    @property
    def meaning(self) -> str:
        surviving, sure = percent(1 - self.probability, 9), percent(self.confidence, 6)
        return f"at least {surviving} survive, with {sure} confidence"

    def written(self, unit: str = "") -> str:
        return _written(self.value or 0, unit)

    def sentence(self, level_unit: str, time_unit: str) -> str:
        if self.value is None:
            return ""
        aim = self.aim
        value = _written(self.value, time_unit if aim.seeks_life else level_unit)
        beam = f", for the {number(self.use_beam, 6)} µm beam" if self.use_beam else ""
        meter = ", with the calibration" if self.without_calibration is not None else ""
        condition = aim.condition(level_unit, time_unit)
        return f"Design value: {value}{condition} ({self.label}{beam}{meter})."

    def correction_notes(self, level_unit: str, time_unit: str) -> list[str]:
        """Return a note of what the earlier rule gave, if that reads differently."""
        unit = time_unit if self.aim.seeks_life else level_unit
        if self.uncorrected is None or _written(self.uncorrected, unit) == self.written(unit):
            return []
        return [
            f"The earlier rule for {self.label}, the posterior's {percent(1 - self.confidence)} "
            f"point, gave {_written(self.uncorrected, unit)}. It held too seldom, so do not use it."
        ]

    def to_dict(self) -> dict[str, Any]:
        names = "label", "probability", "confidence", "level", "life", "without_calibration"
        return {name: getattr(self, name) for name in (*names, "use_beam", "uncorrected")}


def design_section(values: Sequence[DesignValue], level_unit: str, time_unit: str) -> Section:
    """Return the table of design values, of which the caption explains the first."""
    first, is_calibrated = values[0], any(each.without_calibration is not None for each in values)
    if first.value is None:
        said = "None yet: it takes both failures and survivals."
        return Section("Design values", ("",), [(said,)])
    rows = []
    for each in values:
        unit = time_unit if each.aim.seeks_life else level_unit
        where = each.aim.named(level_unit, time_unit)
        if each.use_beam:
            where += f", {number(each.use_beam, 6)} µm beam"
        found = [each.value, each.without_calibration] if is_calibrated else [each.value]
        rows.append([each.label, where, *(_written(value or 0, unit) for value in found)])
    header = ["", "lower bound on the", "design to"]
    if is_calibrated:
        header = [*header[:2], "design to, with the calibration", "without it"]
    caption = (
        f"{first.label}: with {percent(first.confidence, 6)} confidence, at least "
        f"{percent(1 - first.probability, 9)} survive. It is "
        f"{first.rule.point(first.confidence)}. It rests on the fitted model, and holds no safety "
        "factor."
    )
    if first.aim.seeks_life or first.aim.life:
        caption += f" {EARLY_FAILURES}"
    if any(each.value == 0 for each in values):
        caption += " A value of 0 means that the tests support none. Test more, or for longer."
    return Section("Design values", header, rows, caption)


def _written(value: float, unit: str) -> str:
    """Return a bound in three digits, rounded to the safe side."""
    if not 0 < abs(value) < math.inf:
        return bound(value)
    step = 10 ** (math.floor(math.log10(abs(value))) - 2)
    return with_unit(rounded_towards(-1, value, step), unit)
