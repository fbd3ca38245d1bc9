"""A second stress beside the level, such as the temperature beside a voltage."""

from dataclasses import dataclass, replace
from typing import Any, Self

from planner.formatting import number, percent, with_unit
from planner.procedures.lifetime.predictions import checked_stress
from planner.state.typed_levels import levels_in
from planner.tables.lives import LifeTable, is_temperature
from posteriors.errors import InputError
from posteriors.life.fit_histories import TwoStressLine
from posteriors.life.histories import Histories
from posteriors.life.relations import ArrheniusAxis, Axis, Line, LogAxis
from posteriors.warning import ResultWarning

_SCALES = {"K": (0.0, 1.0), "°C": (-273.15, 1.0), "°F": (-459.67, 5 / 9)}


def arrhenius_axis(unit: str, lowest: float) -> ArrheniusAxis:
    """Return the axis of temperatures in this unit, of which ``lowest`` is the coldest tested."""
    if unit not in _SCALES:
        raise InputError(f"The arrhenius relation needs temperatures in °C, K or °F, not {unit}.")
    if lowest <= _SCALES[unit][0]:
        raise InputError(f"{lowest:g} {unit} is not above absolute zero.")
    return ArrheniusAxis(*_SCALES[unit])


@dataclass(frozen=True)
class SecondLevel:
    """The second stress of a life test, and the value of it for which all results hold.

    Attributes:
        tested: its lowest and its highest value in the tests.
    """

    name: str
    unit: str
    axis: Axis
    at: float
    tested: tuple[float, float]

    @classmethod
    def of(cls, table: LifeTable, typed: Any) -> tuple[Self | None, LifeTable]:
        """Return the table's second level, if any, and the table with what was assumed of it.

        Args:
            typed: the value in use, as the user gave it.
        """
        name, unit, lives = table.second_name, table.second_unit, table.lives
        if name is None or not isinstance(lives, Histories):
            if typed:
                raise InputError("`second_at` needs `second_level`, the column that it is about.")
            return None, table
        tested = float(lives.seconds.min()), float(lives.seconds.max())
        if not unit and is_temperature(name, unit):
            unit = "K" if "kelvin" in name.casefold() else "°C"
            text = f"{name!r} has no unit and was taken as {unit}. Add [°C], [K] or [°F] to it."
            table = replace(table, warnings=(*table.warnings, ResultWarning("no-unit", text)))
        axis = arrhenius_axis(unit, tested[0]) if is_temperature(name, unit) else LogAxis()
        at, *more = levels_in(typed, unit, "`second_at`") or tested[:1]
        if more:
            raise InputError("`second_at` takes one value. Run it again for another.")
        checked_stress(axis, at)
        if not typed:
            note = f"Results are for the lowest {name} tested. Give your own with `second_at`."
            table = replace(table, notes=(*table.notes, note))
        return cls(name, unit, axis, at, tested), table

    @property
    def text(self) -> str:
        """The value in use, with its unit."""
        return with_unit(self.at, self.unit)

    @property
    def sentence(self) -> str:
        return f"All results hold at {self.text if self.unit else f'{self.name} {self.text}'}."

    @property
    def relation(self) -> str:
        return "arrhenius" if isinstance(self.axis, ArrheniusAxis) else "power"

    def stressed(self, lives: Histories) -> Histories:
        """Return the lives with the second level as a stress, counted from the one in use."""
        return lives.with_second(lambda level: self.axis.stress(level) - self.axis.stress(self.at))

    def added_to(self, line: Line) -> TwoStressLine:
        """Return the model that has this stress beside that of the line."""
        name = "g2" if self.relation == "power" else "activation_energy"
        name += "_2" if self.relation == line.relation == "arrhenius" else ""
        at = float(self.axis.stress(self.at))
        return TwoStressLine(line.relation, line.distribution, line.centre, name, at)

    def warnings(self) -> list[ResultWarning]:
        """Return a warning if the value in use lies far from those tested."""
        (low, high), zero = self.tested, self.axis.zero
        beyond = abs((self.at - zero) / (min(max(self.at, low), high) - zero) - 1)
        is_hot = self.relation == "arrhenius"
        text = (
            f"The {self.name} in use is an extrapolation: {percent(beyond, 2)}"
            f"{' in kelvin' * is_hot} outside the tested {number(low)} to "
            f"{with_unit(high, self.unit)}. The intervals hold only if the {self.relation} "
            "relation does out there."
        )
        return [ResultWarning("extrapolation", text)] if beyond > (0.05 if is_hot else 0.25) else []

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "unit": self.unit, "at": self.at, "relation": self.relation}
