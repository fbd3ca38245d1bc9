"""The density of damage sites, in words, tables and JSON."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from planner.formatting import (
    bracketed,
    cells,
    counted,
    labelled,
    number,
    percent,
    stated,
    with_unit,
)
from planner.procedures.raster.estimates import (
    RULE,
    DensityEstimates,
    area_text,
    area_used,
    settings_of,
)
from planner.procedures.raster.procedure import RASTER
from planner.procedures.raster.warnings import density_warnings, scan_warnings
from planner.procedures.shared.result import CampaignStatus
from planner.procedures.shared.text import excluded_aside
from planner.results import Section
from posteriors.errors import InputError
from posteriors.interval import Interval
from posteriors.warning import ResultWarning

_METHOD = (
    "The count of a scan has the mean A ρ(F), or A (ρ(F) - ρ(F')) if its area was last scanned at "
    "F'. The density ρ is a power law, or a broken one with another exponent at low levels. The "
    "counts are Poisson or negative binomial. The posterior averages over these on a grid, with "
    "Jeffreys' prior for the density and a lognormal one for the exponent (1.3 to 29). The "
    "exponent that is quoted is that of the straight law. The safe level's interval reaches down "
    "to the posterior's 1 % point, to allow for weak defects that no scan has met. "
    "An optic of area A stays clean with the chance exp(-A ρ)."
)
EXACT_METHOD = (
    "If an area A shows no site, the density is below -ln(1 - C) / A with the confidence C. That "
    "is the exact Poisson bound, and needs no law and no prior. It assumes that defects lie "
    "independently, and that a higher level is no kinder. An area counts once, and only as far as "
    "it met the level. An optic of area A stays clean with the chance exp(-A ρ)."
)


class ScanStatus(CampaignStatus):
    """What the two results of raster scans share: what they say of the beam and the areas."""

    scope = "The area in use is taken to have defects like those of the area scanned."

    @classmethod
    def of_file(cls, *arguments: Any, **named: Any) -> NoReturn:
        raise InputError("fit takes go/no-go tests. For a file of scans use planner raster.")

    @property
    def notes(self) -> tuple[str, ...]:
        settings = settings_of(self.snapshot)
        said = (
            "Every point scanned is taken to have met the full level. If that is the peak of a "
            "Gaussian beam, the true density is higher: give `beam_diameter` and `pitch`."
        )
        return super().notes if settings.beam else (*super().notes, said)

    @property
    def caveats(self) -> Sequence[str]:
        said = "Every point scanned is taken to have met the full level."
        if pitch := settings_of(self.snapshot).pitch:
            said = f"It allows for the points between pulses {number(pitch)} µm apart."
        if any(record.value("previous_level") for record in self.snapshot.records):
            said += " Areas were scanned at rising levels, which may have conditioned them."
        return [*super().caveats, said]

    @property
    def _optic(self) -> str:
        return f"an optic of {area_text(settings_of(self.snapshot).use_area, 6)}"


@dataclass(frozen=True, eq=False)
class DamageDensity(DensityEstimates, ScanStatus):
    """What raster scans show: ``density``, ``exponent``, ``safe_level`` and ``design_value``."""

    procedure = RASTER
    titles = "Raster scans", "Raster scans"
    short_method = "Damage density from the counts of raster scans, by Poisson statistics."

    @property
    def headline(self) -> str:
        if not self.tests:
            return "No scan counts yet."
        area = area_used(self.snapshot.included)
        scanned = f"{counted(self.tests, 'scan')} of {area_text(area)} in all"
        scanned += excluded_aside(self.snapshot)
        design = self.design_value.sentence(self.unit, "")
        clean = f"{self._optic} stays clean with a chance of {percent(1 - self.settings.sought, 6)}"
        if self.safe_level:
            said = (
                f"Up to {stated(self.safe_level, self.unit)}, {clean}, from "
                f"{counted(self.damages, 'damage site')} in {scanned}."
            )
        elif design:
            said = f"No damage in {scanned}, so at that level {clean} or more."
        else:
            said = f"No damage in {scanned}."
        asked = [self._at(0)] if self.at else [] if self.safe_level else [self._at(-1)]
        return " ".join(filter(None, [design, said, *asked]))

    def _at(self, place: int) -> str:
        """Return the sentence on the density at one of the levels."""
        level, density = with_unit(self.levels[place], self.unit), self.density[place]
        if self.posterior:
            return f"At {level} there are {stated(density, 'sites per cm²')}."
        if density.upper == math.inf:
            return f"No area met {level}, so the density there is unknown."
        most, sure = number(density.upper, 3), percent(self.settings.confidence, 6)
        return f"At {level} there are under {most} sites per cm², with {sure} confidence."

    @property
    def method(self) -> str:
        if not self.posterior:
            return EXACT_METHOD
        return f"{_METHOD} {RULE.method(self.settings.confidence)}"

    def _own_warnings(self) -> Iterator[ResultWarning]:
        yield from scan_warnings(self.snapshot)
        yield from density_warnings(self)

    def _own_key_sections(self) -> list[Section]:
        return [self._results(), self._densities()] if self.tests else []

    def _own_sections(self) -> list[Section]:
        if not (best := self.best_fit):
            return self._own_key_sections()
        rows = [
            (f"sites per cm² at {with_unit(best.level, self.unit)}", number(best.density)),
            ("exponent", number(best.exponent)),
            ("log-likelihood", number(best.log_likelihood, 5)),
        ]
        if self.settings.pitch:
            rows.append(("overlap factor", number(self._overlap_factor, 3)))
        title = "The power law by maximum likelihood"
        return [*self._own_key_sections(), Section(title, ("", ""), rows)]

    def _results(self) -> Section:
        design, settings, rows = self.design_value, self.settings, []
        if self.safe_level:
            rows.append((labelled("safe level", self.unit), *cells(self.safe_level)))
        if self.exponent:
            rows.append(("exponent of the power law", *cells(self.exponent)))
        name = labelled(f"design value {design.label}", self.unit)
        if design.value:
            rows.append((name, design.written(), ""))
        else:
            rows.append((name, "none", f"it takes {area_text(settings.needed_area)} clean"))
        caption = (
            f"At the safe level, {self._optic} stays clean with a chance of "
            f"{percent(1 - settings.sought, 6)}. The design value is a lower bound on it with "
            f"{percent(settings.confidence, 6)} confidence, and holds no safety factor."
        )
        caption += " Only it includes the calibration." if settings.calibration else ""
        return Section("Results", ("", "estimate", "95 % interval"), rows, caption)

    def _densities(self) -> Section:
        def row(level: float, density: Interval, clean: Interval) -> tuple[str, str, str]:
            if self.posterior:
                return number(level), bracketed(density), bracketed(clean, _chance)
            if density.upper == math.inf:
                return number(level), "unknown", "unknown"
            return (
                number(level),
                f"under {number(density.upper, 3)}",
                f"over {_chance(clean.lower)}",
            )

        header = (
            labelled(self.snapshot.level_name, self.unit),
            "sites per cm²",
            f"% chance that {area_text(self.settings.use_area, 6)} stay clean",
        )
        exact = f"Exact bounds, with {percent(self.settings.confidence, 6)} confidence."
        caption = "In brackets, the 95 % interval." if self.posterior else exact
        rows = list(map(row, self.levels, self.density, self.clean))
        return Section("Damage density", header, rows, caption)

    @property
    def _overlap_factor(self) -> float | None:
        return self.best_fit and float(self.scans.overlap.factor(self.best_fit.exponent))

    def _own_numbers(self) -> dict[str, Any]:
        def by_level(intervals: list[Interval]) -> list[dict[str, float]]:
            return [{"level": x} | i.to_dict() for x, i in zip(self.levels, intervals, strict=True)]

        return {
            "damages": self.damages,
            "exponent": self.exponent and self.exponent.to_dict(),
            "density": by_level(self.density),
            "clean": by_level(self.clean),
            "safe_level": self.safe_level and self.safe_level.to_dict(),
            "design_values": [self.design_value.to_dict()],
            "best_fit": self.best_fit and self.best_fit._asdict(),
            "overlap_factor": self._overlap_factor,
        }


def _chance(probability: float) -> str:
    """Return a probability in per cent, rounded down so that none reads as certain."""
    return f"{min(math.floor(1000 * probability), 999) / 10:g}"
