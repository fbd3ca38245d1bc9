"""What ``planner damage-curve`` answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.classical.iso_s_on_1 import ISO_LAWS
from planner.procedures.damage_curve.laws import LawFit, ModeCurve
from planner.procedures.shared.lives_section import lives_section
from planner.results import Section, details_section, number, percent, stated
from planner.tables.lives import LifeTable
from posteriors.errors import InputError, unknown
from posteriors.interval import Interval
from posteriors.samplers.ensemble import summary
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "The characteristic damage curve of Melninkaitis et al. (ICSO 2018). From per-site records, "
    "each pulse class's threshold is the posterior of the onset of equal defects under a Gaussian "
    "beam, and damage of another failure mode ends a site's exposure. From a table, it is a split "
    "normal through the stated bounds. Each law is fitted to the product of those densities, "
    "sampled with emcee under a flat prior that lets no threshold rise, and weighted by its Akaike "
    "weight. Values are medians with equal-tailed 95 % intervals. The classical values follow ISO "
    "21254-2: a line through each class's damage probabilities, then least squares."
)


@dataclass(frozen=True, eq=False)
class DamageCurve:
    """The damage threshold against the number of pulses, for each failure mode.

    Attributes:
        at: the numbers of pulses to predict for, ascending. The headline is about the last.
        left_out: the file's other modes: not chosen, or with too few pulse classes for a curve.
        details: the ``key: value`` lines above the file's header.
        sites: None for a table of thresholds.
    """

    modes: Sequence[ModeCurve]
    at: Sequence[float]
    unit: str
    left_out: Sequence[str]
    file: str
    details: Mapping[str, str]
    sites: LifeTable | None
    notes: Sequence[str] = ()
    warnings: Sequence[ResultWarning] = ()

    def mode(self, name: str) -> ModeCurve:
        for curve in self.modes:
            if curve.name.casefold() == name.casefold():
                return curve
        raise InputError(unknown("failure mode", name, [curve.name for curve in self.modes]))

    def threshold(self, pulses: float) -> Interval:
        """The fluence below which that many pulses do no damage: the lowest of all modes."""
        if not 1 <= pulses < np.inf:
            raise InputError(f"A number of pulses is 1 or more, not {pulses:g}.")
        rng = np.random.default_rng(0)  # shuffled, as the modes' laws are independent
        return summary(np.min([rng.permutation(m.draws(pulses)) for m in self.modes], axis=0))

    def limiting_mode(self, pulses: float) -> ModeCurve:
        return min(self.modes, key=lambda curve: curve.threshold(pulses).estimate)

    def zero_at(self, curve: ModeCurve, fit: LawFit) -> float | None:
        return fit.zero_at(curve.first, max(self.at[-1], 1000 * curve.last))

    @property
    def headline(self) -> str:
        pulses = self.at[-1]
        curve = self.limiting_mode(pulses)
        text = f"Threshold at {number(pulses)} pulses: {stated(self.threshold(pulses), self.unit)}"
        text += f", set by {curve.name}" if len(self.modes) > 1 else ""
        text += f", not counting {', '.join(self.left_out)}" if self.left_out else ""
        return f"{text}. Best law: {curve.best.law.name}, weight {percent(curve.best.weight, 2)}."

    @property
    def title(self) -> str:
        return f"Damage curve: {self.file}"

    @property
    def method(self) -> str:
        return _METHOD

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.damage_curve.figures import figures

        return figures(self)

    def preamble(self) -> list[Section]:
        return details_section(self.details)

    def appendix(self) -> list[Section]:
        if not self.sites:
            return []
        levels = [number(level, 6) for level in self.sites.lives.level]
        columns = {f"Fluence [{self.unit}]" if self.unit else "Fluence": levels}
        columns |= {"Mode": list(self.sites.modes)} if self.sites.mode_names else {}
        return [lives_section(self.sites.lives, "pulses", columns)]

    def sections(self) -> list[Section]:
        parts = (self._classes, self._laws, self._predictions)
        return [part(curve) for curve in self.modes for part in parts]

    def to_dict(self) -> dict[str, Any]:
        return {
            "unit": self.unit,
            "thresholds": [
                {"pulses": n, **self.threshold(n).to_dict(), "mode": self.limiting_mode(n).name}
                for n in self.at
            ],
            "modes": {curve.name: self._mode_dict(curve) for curve in self.modes},
            "left_out": list(self.left_out),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "warning_codes": [warning.code for warning in self.warnings],
        }

    def _title(self, curve: ModeCurve, text: str) -> str:
        text += f" [{self.unit}]" if self.unit else ""
        return f"{curve.name}: {text}" if self.left_out or len(self.modes) > 1 else text

    def _classes(self, curve: ModeCurve) -> Section:
        rows = [
            [number(t.pulses), _bounded(t.interval), number(curve.iso_threshold(t.pulses), 3)]
            for t in curve.classes
        ]
        header = ["Pulses", "Threshold (95 %)", "After ISO 21254-2"]
        width = 3 if curve.iso else 2
        title = self._title(curve, "Thresholds by pulse class")
        return Section(title, header[:width], [row[:width] for row in rows])

    def _laws(self, curve: ModeCurve) -> Section:
        names = [fit.law.name for fit in curve.laws]
        rows = [
            [
                fit.law.name,
                f"{fit.aic:.1f}",
                f"{fit.delta_aic:.1f}",
                f"= {fit.law.same_as}" if fit.law.same_as in names else f"{fit.weight:.3f}",
                _bounded(fit.threshold(self.at[-1])),
                ", ".join(f"{name} {number(value, 3)}" for name, value in fit.parameters.items()),
            ]
            for fit in curve.laws
        ]
        header = ["Law", "AIC", "ΔAIC", "Weight", f"At {number(self.at[-1])} pulses", "Best fit"]
        caption = f"{curve.best.law.name}: threshold = {curve.best.law.formula}, for N pulses."
        return Section(self._title(curve, "Laws"), header, rows, caption)

    def _predictions(self, curve: ModeCurve) -> Section:
        iso = _iso_extrapolations(curve, self.at)
        rows = [
            [
                number(n),
                f"{number(n / curve.last, 3)}×",
                _bounded(curve.threshold(n)),
                _bounded(curve.best.threshold(n)),
                *(number(values[index], 3) for values in iso.values()),
            ]
            for index, n in enumerate(self.at)
        ]
        header = ["Pulses", "Reach", "All laws (95 %)", f"{curve.best.law.name} alone"]
        header += [f"ISO {law}" for law in iso]
        caption = "Reach: the pulses as a multiple of the last class."
        caption += " ISO: least squares, with no band." * bool(iso)
        return Section(self._title(curve, "Extrapolated threshold"), header, rows, caption)

    def _mode_dict(self, curve: ModeCurve) -> dict[str, Any]:
        def listed(intervals: Sequence[Interval | None]) -> list[dict[str, float]]:
            pairs = zip(self.at, intervals, strict=True)
            return [{"pulses": n, **interval.to_dict()} for n, interval in pairs if interval]

        laws = {
            fit.law.name: {
                "formula": fit.law.formula,
                "same_as": fit.law.same_as,
                "parameters": dict(fit.parameters),
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "delta_aic": fit.delta_aic,
                "weight": fit.weight,
                "zero_at": self.zero_at(curve, fit),
                "converged": fit.converged,
                "thresholds": listed([fit.threshold(n) for n in self.at]),
            }
            for fit in curve.laws
        }
        return {
            "classes": [
                {"pulses": t.pulses, **t.interval.to_dict(), "iso": curve.iso_threshold(t.pulses)}
                for t in curve.classes
            ],
            "best": curve.best.law.name,
            "laws": laws,
            "thresholds": listed([curve.threshold(n) for n in self.at]),
            "iso": {
                law: [{"pulses": n, "estimate": v} for n, v in zip(self.at, values, strict=True)]
                for law, values in _iso_extrapolations(curve, self.at).items()
            },
        }


def _iso_extrapolations(curve: ModeCurve, at: Sequence[float]) -> dict[str, list[float | None]]:
    if not (iso := curve.iso):
        return {}
    return {law: [iso.threshold(pulses, law) for pulses in at] for law in ISO_LAWS}


def _bounded(interval: Interval | None) -> str:
    if interval is None:
        return "-"
    digits = 3 if interval.precision > 0.02 else 4
    estimate, lower, upper = (number(value, digits) for value in interval.to_dict().values())
    return f"{estimate} ({lower} to {upper})"
