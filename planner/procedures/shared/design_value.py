"""A design value: the one-sided bound on a low level or a short life that engineers quote."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from planner.formatting import bound, number, percent, with_unit
from planner.procedures.shared.sought import Aim
from planner.results import Section
from planner.state.bench import rounded_towards


@dataclass(frozen=True)
class DesignValue:
    """A level, or a life, at which at most a share of the sites fail, with some confidence.

    Attributes:
        value: the level or the life that the aim seeks. None while only the prior would answer.
        without_calibration: the same from the tests alone, where a calibration is allowed for.
        use_beam: the diameter that it is for, if not the test beam's.
    """

    aim: Aim
    confidence: float
    value: float | None
    without_calibration: float | None = None
    use_beam: float | None = None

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

    def to_dict(self) -> dict[str, Any]:
        names = "label", "probability", "confidence", "level", "life", "without_calibration"
        return {name: getattr(self, name) for name in names}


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
        f"{percent(1 - first.probability, 9)} survive. It rests on the fitted model, and "
        "holds no safety factor."
    )
    return Section("Design values", header, rows, caption)


def _written(value: float, unit: str) -> str:
    """Return a bound in three digits, rounded to the safe side."""
    if not 0 < abs(value) < math.inf:
        return bound(value)
    step = 10 ** (math.floor(math.log10(abs(value))) - 2)
    return with_unit(rounded_towards(-1, value, step), unit)
