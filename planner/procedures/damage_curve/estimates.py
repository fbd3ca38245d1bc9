"""The numbers of a damage curve. It gives two kinds of fluence for a number of pulses.

The *threshold*, or *onset*, is that of Melninkaitis et al. (ICSO 2018): the fluence below which no
site is damaged, if all defects are equal. The *safe level* damages a stated share of the sites. It
does not assume equal defects, but it needs the record of each site.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.classical.iso_s_on_1 import ISO_LAWS
from planner.procedures.damage_curve.laws import LawFit, ModeCurve
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.procedures.shared.design_value import DesignValue
from planner.procedures.shared.file_allowances import FileAllowances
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
    """The damage threshold and the safe level against the number of pulses.

    Attributes:
        modes: the curve of each failure mode that was fitted.
        at: the numbers of pulses to predict for, ascending. The headline is about the last.
        unit: of the fluence.
        left_out: the file's other modes, which were not chosen or have too few pulse classes.
        sites: the record of each site; None for a table of thresholds.
        safe: the fit that gives safe levels; None for a table of thresholds.
        allowances: the design values of the safe levels, with the calibration and the use beam.
            None likewise.
    """

    modes: Sequence[ModeCurve]
    at: Sequence[float]
    unit: str
    left_out: Sequence[str]
    sites: LifeTable | None
    safe: SafeLevels | None = None
    allowances: FileAllowances | None = None

    @property
    def design_value(self) -> DesignValue | None:
        """The lower bound on the safe level at the most pulses; None for a table of thresholds."""
        return self.allowances.design_value if self.allowances else None

    @property
    def design_values(self) -> list[DesignValue]:
        """The same at each number of pulses, from the most down; then those for a use beam."""
        return self.allowances.design_values if self.allowances else []

    def safe_level(self, pulses: float, probability: float | None = None) -> Interval:
        """Return the fluence at which a share of the sites is damaged, by any fitted failure mode.

        Args:
            pulses: the number of pulses on each site, from 1 up.
            probability: the share damaged; by default the one given to ``fit_damage_curve``.

        Raises:
            InputError: the file was a table of thresholds.
        """
        if not self.safe:
            raise InputError(NEEDS_SITES)
        return self.safe.level(_checked(pulses), probability)

    def mode(self, name: str) -> ModeCurve:
        """Return the curve of one failure mode.

        Args:
            name: as in the file, in upper or lower case; ``damage`` if the file names no modes.
        """
        for curve in self.modes:
            if curve.name.casefold() == name.casefold():
                return curve
        raise InputError(unknown("failure mode", name, [curve.name for curve in self.modes]))

    def threshold(self, pulses: float) -> Interval:
        """Return the onset: the lowest of the failure modes' thresholds.

        Args:
            pulses: the number of pulses on each site, from 1 up.
        """
        # A mode's draws are ordered by law. Modes are independent, so shuffle before pairing them.
        rng = np.random.default_rng(0)
        by_mode = [rng.permutation(curve.draws(_checked(pulses))) for curve in self.modes]
        return central_interval(np.min(by_mode, axis=0))

    def limiting_mode(self, pulses: float) -> ModeCurve:
        """Return the failure mode that has the lowest threshold.

        Args:
            pulses: the number of pulses at which to compare the modes.
        """
        return min(self.modes, key=lambda curve: curve.threshold(pulses).estimate)

    def zero_at(self, curve: ModeCurve, fit: LawFit) -> float | None:
        """Return the number of pulses at which a law predicts a threshold of zero, or None.

        The search goes to the most pulses asked for, and at least to 1000 times the last class.

        Args:
            curve: one of ``modes``.
            fit: one of that curve's ``laws``.
        """
        return fit.zero_at(curve.first, max(self.at[-1], 1000 * curve.last))

    def iso_extrapolations(self, curve: ModeCurve) -> dict[str, list[float | None]]:
        """Return, for each law after ISO 21254-2, its threshold at each number of pulses in ``at``.

        Args:
            curve: one of ``modes``. From a table of thresholds, the answer is empty.
        """
        if not (iso := curve.iso):
            return {}
        return {law: [iso.threshold(pulses, law) for pulses in self.at] for law in ISO_LAWS}


def _checked(pulses: float) -> float:
    if not 1 <= pulses < np.inf:
        raise InputError(f"A number of pulses is 1 or more, not {pulses:g}.")
    return pulses
