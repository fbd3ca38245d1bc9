"""The result of a damage curve's analysis, as text, tables and JSON."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from planner.formatting import bracketed, labelled, number, percent, stated
from planner.procedures.damage_curve.estimates import CurveEstimates
from planner.procedures.damage_curve.laws import LawFit, ModeCurve
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.procedures.damage_curve.table import lines_table
from planner.procedures.shared.allowance_text import (
    NO_ALLOWANCES,
    allowance_method,
    allowance_numbers,
)
from planner.procedures.shared.decades import decade_sections
from planner.procedures.shared.lives import lives_section
from planner.procedures.shared.tabulated import Tabulated
from planner.results import FileResult, Section
from planner.state.domains import LASER_FORM
from planner.tables.writer import Value
from posteriors.interval import Interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAFE_LEVEL_METHOD = (
    "For the safe level each site counts once, as damaged between two pulse counts or as intact. "
    "The median threshold follows one of the laws, and the sites scatter about it by one of seven "
    "distributions, with one spread at all pulse counts. Laws and distributions are weighted by "
    "their evidence under wide priors, integrated by importance sampling. Failure modes are taken "
    "as independent."
)
_ONSET_METHOD = (
    "The onset is the characteristic damage curve of Melninkaitis et al. (ICSO 2018). From "
    "per-site records, each pulse class's threshold is the posterior of the onset of equal defects "
    "under a Gaussian beam, and damage of another failure mode ends a site's exposure. From a "
    "table, it is a split normal through the stated bounds. Each law is fitted to the product of "
    "those densities, sampled under a flat prior that lets no threshold rise, and "
    "weighted by its Akaike weight. Values are medians with equal-tailed 95 % intervals. The "
    "classical values follow ISO 21254-2: a line through each class's damage probabilities, then "
    "least squares."
)


@dataclass(frozen=True, eq=False)
class DamageCurve(CurveEstimates, FileResult, Tabulated):
    """The result of ``fit_damage_curve``.

    ``safe_level`` and ``threshold`` predict for any number of pulses. The headline is about the
    safe level if the file has a row for each site, and otherwise about the threshold.
    """

    form = LASER_FORM
    short_method = "S-on-1: the damage curve against the pulses, averaged over several laws."

    @property
    def caveats(self) -> list[str]:
        beyond = (
            "Beyond the tests, the laws that fit them are taken to go on. A failure mode that sets "
            "in later would not have been seen."
        )
        meter = "The error in measuring the fluence is not included."
        is_calibrated = self.allowances and self.allowances.stated.calibration
        return [beyond] if is_calibrated else [beyond, meter]

    @property
    def title(self) -> str:
        return f"Damage curve: {self.file}"

    @property
    def headline(self) -> str:
        pulses, safe = self.at[-1], self.safe
        curve = self.limiting_mode(pulses)
        mode = safe.limiting_mode(pulses) if safe else curve.name
        cause = f", set by {mode}" if len(self.modes) > 1 else ""
        cause += f", not counting {', '.join(self.left_out)}" if self.left_out else ""
        if safe and self.allowances:
            return self.allowances.led(
                f"{percent(safe.probability)} of sites are damaged within {number(pulses)} pulses "
                f"at {stated(safe.level(pulses), self.unit)}{cause}."
            )
        return (
            f"Threshold at {number(pulses)} pulses: {stated(self.threshold(pulses), self.unit)}"
            f"{cause}. Best law: {curve.best.law.name}, weight {percent(curve.best.weight, 2)}."
        )

    @property
    def method(self) -> str:
        if not self.allowances:
            return _ONSET_METHOD
        return f"{_SAFE_LEVEL_METHOD} {allowance_method(self.allowances)} {_ONSET_METHOD}"

    def key_sections(self) -> list[Section]:
        if not self.safe:
            return [self._extrapolation_section(curve) for curve in self.modes]
        # The last column is the onset, which must not be taken for a safe level at a glance.
        table = self._safe_level_section(self.safe)
        levels = Section(table.title, table.header[:-1], [row[:-1] for row in table.rows])
        return [levels, *self._design_sections()]

    def sheet_sections(self) -> list[Section]:
        if not (self.safe and self.sites):
            return self.key_sections()
        lives = self.sites.without_modes(self.left_out)
        decades = decade_sections(lives, self.unit, lambda n: self.safe_level(n, 0.5))
        return [*decades, *self.key_sections()]

    def sections(self) -> list[Section]:
        tables = (self._class_section, self._law_section, self._extrapolation_section)
        of_modes = [table(curve) for curve in self.modes for table in tables]
        if not self.safe:
            return of_modes
        return [*self._design_sections(), self._safe_level_section(self.safe), *of_modes]

    def _design_sections(self) -> list[Section]:
        return self.allowances.sections() if self.allowances else []

    def _safe_level_section(self, safe: SafeLevels) -> Section:
        modes = list(safe.modes) if len(safe.modes) > 1 else []
        rows = []
        for pulses in self.at:
            levels = [safe.level(pulses, mode=mode) for mode in (None, *modes)]
            rows.append([number(pulses), *map(_cell, levels), _cell(self.threshold(pulses))])
        header = ["Pulses", f"{percent(safe.probability)} damaged (95 %)"]
        header += [*(f"by {mode} alone" for mode in modes), "Onset, if defects are equal"]
        favourites = [
            f"{f'For {name}, the' if modes else 'The'} sites favour the law "
            f"{_favourite(found.weights(of_laws=True))} and the distribution "
            f"{_favourite(found.weights(of_laws=False))}."
            for name, found in safe.modes.items()
        ]
        caption = " ".join([*favourites, "The tables below are about the onset."])
        return Section(labelled("Safe level", self.unit), header, rows, caption)

    def _class_section(self, curve: ModeCurve) -> Section:
        rows = [
            [number(t.pulses), _cell(t.interval), number(curve.iso_threshold(t.pulses), 3)]
            for t in curve.classes
        ]
        header = ["Pulses", "Threshold (95 %)", "After ISO 21254-2"]
        width = 3 if curve.iso else 2
        title = self._section_title(curve, "Thresholds by pulse class")
        return Section(title, header[:width], [row[:width] for row in rows])

    def _law_section(self, curve: ModeCurve) -> Section:
        pulses = self.at[-1]
        rows = [
            [
                fit.law.name,
                f"{fit.aic:.1f}",
                f"{fit.delta_aic:.1f}",
                f"= {fit.law.same_as}" if curve.is_duplicate(fit) else f"{fit.weight:.3f}",
                _cell(fit.threshold(pulses)),
                ", ".join(f"{name} {number(value, 3)}" for name, value in fit.parameters.items()),
            ]
            for fit in curve.laws
        ]
        header = ["Law", "AIC", "ΔAIC", "Weight", f"At {number(pulses)} pulses", "Best fit"]
        caption = f"{curve.best.law.name}: threshold = {curve.best.law.formula}, for N pulses."
        return Section(self._section_title(curve, "Laws"), header, rows, caption)

    def _extrapolation_section(self, curve: ModeCurve) -> Section:
        iso = self.iso_extrapolations(curve)
        rows = [
            [
                number(pulses),
                f"{number(pulses / curve.last, 3)}×",
                _cell(curve.threshold(pulses)),
                _cell(curve.best.threshold(pulses)),
                *(number(values[index], 3) for values in iso.values()),
            ]
            for index, pulses in enumerate(self.at)
        ]
        header = ["Pulses", "Reach", "All laws (95 %)", f"{curve.best.law.name} alone"]
        header += [f"ISO {law}" for law in iso]
        caption = "Reach: the pulses as a multiple of the last class."
        if iso:
            caption += " ISO: least squares, with no band."
        return Section(self._section_title(curve, "Extrapolated threshold"), header, rows, caption)

    def _section_title(self, curve: ModeCurve, subject: str) -> str:
        """Return a table's title, led by the failure mode if the file has more than one."""
        title = labelled(subject, self.unit)
        return f"{curve.name}: {title}" if self.left_out or len(self.modes) > 1 else title

    def as_table(self) -> tuple[list[str], list[list[Value]]]:
        """Return the header and the rows of the lines, as ``export`` writes them."""
        return lines_table(self)

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.damage_curve.figures import figures

        return figures(self)

    def appendix(self) -> list[Section]:
        if not self.sites:
            return []
        columns = {labelled("Fluence", self.unit): [number(x, 6) for x in self.sites.lives.level]}
        columns |= {"Mode": list(self.sites.modes)} if self.sites.mode_names else {}
        return [lives_section(self.sites.lives, "pulses", columns)]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "unit": self.unit,
            "safe_level": self._safe_level_dicts(),
            **(allowance_numbers(self.allowances) if self.allowances else NO_ALLOWANCES),
            "design_values": [each.to_dict() for each in self.design_values],
            "thresholds": [
                {"pulses": n, **self.threshold(n).to_dict(), "mode": self.limiting_mode(n).name}
                for n in self.at
            ],
            "modes": {curve.name: self._mode_dict(curve) for curve in self.modes},
            "left_out": list(self.left_out),
        }

    def _safe_level_dicts(self, mode: str | None = None) -> list[dict[str, Any]]:
        """Return the safe levels of one failure mode, or for None those of all modes together."""
        if not (safe := self.safe):
            return []
        return [
            {"pulses": n, "probability": safe.probability}
            | safe.level(n, mode=mode).to_dict()
            | {"mode": mode or safe.limiting_mode(n)}
            for n in self.at
        ]

    def _mode_dict(self, curve: ModeCurve) -> dict[str, Any]:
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
                "thresholds": self._threshold_dicts(fit),
            }
            for fit in curve.laws
        }
        return {
            "classes": [
                {"pulses": t.pulses, **t.interval.to_dict(), "iso": curve.iso_threshold(t.pulses)}
                for t in curve.classes
            ],
            "safe_level": self._safe_level_dicts(curve.name),
            "best": curve.best.law.name,
            "laws": laws,
            "thresholds": self._threshold_dicts(curve),
            "iso": {
                law: [{"pulses": n, "estimate": v} for n, v in zip(self.at, values, strict=True)]
                for law, values in self.iso_extrapolations(curve).items()
            },
        }

    def _threshold_dicts(self, fit: LawFit | ModeCurve) -> list[dict[str, float]]:
        """Return the thresholds at the pulses asked for; none for a law that was not sampled."""
        return [{"pulses": n, **found.to_dict()} for n in self.at if (found := fit.threshold(n))]


def _favourite(weights: dict[str, float]) -> str:
    """Return the first name with its weight. The ``weights`` are in falling order."""
    name, weight = next(iter(weights.items()))
    return f"{name} ({percent(weight, 2)})"


def _cell(interval: Interval | None) -> str:
    return bracketed(interval) if interval else "-"
