"""The numbers of a damage curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.classical.iso_s_on_1 import ISO_LAWS
from planner.procedures.damage_curve.laws import LawFit, ModeCurve
from planner.tables.lives import LifeTable
from posteriors.errors import InputError, unknown
from posteriors.interval import Interval
from posteriors.samplers.draws import central_interval


@dataclass(frozen=True, eq=False)
class CurveEstimates:
    """The damage threshold against the number of pulses, for each failure mode.

    Attributes:
        at: the numbers of pulses to predict for, ascending. The headline is about the last.
        left_out: the file's other modes: not chosen, or with too few pulse classes for a curve.
        sites: None for a table of thresholds.
    """

    modes: Sequence[ModeCurve]
    at: Sequence[float]
    unit: str
    left_out: Sequence[str]
    sites: LifeTable | None

    def mode(self, name: str) -> ModeCurve:
        for curve in self.modes:
            if curve.name.casefold() == name.casefold():
                return curve
        raise InputError(unknown("failure mode", name, [curve.name for curve in self.modes]))

    def threshold(self, pulses: float) -> Interval:
        """Return the fluence below which that many pulses do no damage, of any mode."""
        if not 1 <= pulses < np.inf:
            raise InputError(f"A number of pulses is 1 or more, not {pulses:g}.")
        rng = np.random.default_rng(0)  # shuffled, as the modes' laws are independent
        return central_interval(
            np.min([rng.permutation(m.draws(pulses)) for m in self.modes], axis=0)
        )

    def limiting_mode(self, pulses: float) -> ModeCurve:
        return min(self.modes, key=lambda curve: curve.threshold(pulses).estimate)

    def zero_at(self, curve: ModeCurve, fit: LawFit) -> float | None:
        return fit.zero_at(curve.first, max(self.at[-1], 1000 * curve.last))

    def iso_extrapolations(self, curve: ModeCurve) -> dict[str, list[float | None]]:
        """Return, for each law of ISO 21254-2, its threshold at each number of pulses asked for."""
        if not (iso := curve.iso):
            return {}
        return {law: [iso.threshold(pulses, law) for pulses in self.at] for law in ISO_LAWS}
