"""The numbers of a damage curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.classical.iso_s_on_1 import ISO_LAWS
from planner.procedures.damage_curve.laws import LawFit, ModeCurve
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.tables.lives import LifeTable
from posteriors.errors import InputError, unknown
from posteriors.interval import Interval
from posteriors.samplers.draws import central_interval

NEEDS_SITES = (
    "A table of thresholds does not tell what share of sites is damaged. That takes the record of "
    "each site."
)


@dataclass(frozen=True, eq=False)
class CurveEstimates:
    """The damage threshold against the number of pulses, for each failure mode.

    Attributes:
        at: the numbers of pulses to predict for, ascending. The headline is about the last.
        left_out: the file's other modes: not chosen, or with too few pulse classes for a curve.
        sites: None for a table of thresholds.
        safe: the levels that the sites give; likewise None.
    """

    modes: Sequence[ModeCurve]
    at: Sequence[float]
    unit: str
    left_out: Sequence[str]
    sites: LifeTable | None
    safe: SafeLevels | None = None

    def safe_level(self, pulses: float, probability: float | None = None) -> Interval:
        """Return the fluence at which that many pulses damage this share of sites, by any mode."""
        if not self.safe:
            raise InputError(NEEDS_SITES)
        return self.safe.level(_checked(pulses), probability)

    def mode(self, name: str) -> ModeCurve:
        for curve in self.modes:
            if curve.name.casefold() == name.casefold():
                return curve
        raise InputError(unknown("failure mode", name, [curve.name for curve in self.modes]))

    def threshold(self, pulses: float) -> Interval:
        """Return the paper's onset: for equal defects, the fluence below which none is damaged."""
        _checked(pulses)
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


def _checked(pulses: float) -> float:
    if not 1 <= pulses < np.inf:
        raise InputError(f"A number of pulses is 1 or more, not {pulses:g}.")
    return pulses
