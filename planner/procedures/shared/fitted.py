"""The status of a campaign that fits a curve: its design values, calibration and use beam."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.formatting import bracketed, cells, counted, number, percent, stated
from planner.procedures.shared.allowances import Allowances, UseBeam
from planner.procedures.shared.design_value import design_section
from planner.procedures.shared.result import CampaignStatus
from planner.procedures.shared.text import with_evidence
from planner.results import Section
from posteriors.warning import ResultWarning


@dataclass(frozen=True, eq=False)
class FittedStatus(Allowances, CampaignStatus):
    """A status that seeks a level or a life. It adds the ``Allowances`` to a kind's own account."""

    def to_dict(self) -> dict[str, Any]:
        budget, calibrated, beam = self.error_budget, self.with_calibration, self.use_beam
        return super().to_dict() | {
            "design_value": self.design_value.to_dict(),
            "with_calibration": calibrated and calibrated.to_dict(),
            "error_budget": budget and budget._asdict() | {"combined": budget.combined},
            "use_beam": beam and beam.to_dict(),
        }

    def for_the_page(self) -> dict[str, Any]:
        design = "" if self._leads_with_design else self.design_sentence
        return super().for_the_page() | {"design": design}

    @property
    def _leads_with_design(self) -> bool:
        """Whether the design value is the number to quote.

        It is, except in a fatigue test without a target, which is made to find the mean strength.
        """
        settings = self.snapshot.settings
        return settings.domain == "laser" or settings.target is not None

    def _led(self, estimate: str) -> str:
        """Return a headline: the number to quote, then an estimate and the tests that show it."""
        lead = self.design_sentence if self._leads_with_design else ""
        if lead and self.needed_design_value.use_beam:
            estimate = f"Under the test beam, {estimate[0].lower()}{estimate[1:]}"
        return f"{lead} {with_evidence(estimate, self.snapshot)}".lstrip()

    @property
    def _method_of_allowances(self) -> str:
        """What the method's paragraph adds, led by a space."""
        said = " A design value is a one-sided bound of the same posterior."
        if self.with_calibration:
            said += " The calibration multiplies every level by one unknown, lognormal factor."
        if self.use_beam:
            said += (
                " A beam of the same shape and k times the area meets k times the defects, so its "
                "chance of survival is the test beam's to the power k."
            )
        return said

    def _allowance_sections(self) -> list[Section]:
        design = design_section(self.design_values, self.unit, self.time_unit)
        if design.caption and self.snapshot.settings.domain == "laser":
            unseen = (
                "Weak sites that no test has met can make it too high. If that matters, qualify."
            )
            design = replace(design, caption=f"{design.caption} {unseen}")
        return [design, *_error_budget(self), *_use_beam(self)]

    def _key_figures(self, rows: Sequence[Sequence[str]], caption: str = "") -> Section:
        """Return the few figures that are quoted: these rows, and then the design value."""
        design, unit = self.needed_design_value, self.sought_unit
        if design.value is not None:
            rows = [*rows, *self._allowed_for()]
            beam = f", {number(design.use_beam, 6)} µm beam" if design.use_beam else ""
            row = f"design value {design.label}{beam}", design.written(), design.meaning
            rows = [*rows, row]
        return Section("Results", ("", unit, "95 % interval"), rows, caption)

    def _allowed_for(self) -> Iterator[tuple[str, ...]]:
        """Yield the rows of what is sought with the calibration, and under a larger use beam."""
        name, beam = self.aim.named(self.unit, self.time_unit), self.use_beam
        if self.with_calibration:
            yield f"{name}, with the calibration", *cells(self.with_calibration)
        if beam and beam.area_ratio > 1:
            also = ", with the calibration" if beam.with_calibration else ""
            yield f"{name} for {_beam(beam)}{also}", *cells(beam.with_calibration or beam)

    def _own_warnings(self) -> Iterator[ResultWarning]:
        beam = self.use_beam
        if beam and beam.rests_on_prior and self.tests:
            yield ResultWarning(
                "use-beam-prior",
                f"For {_beam(beam)}, the prior and the shape of the curve answer, and not the "
                f"tests. {_reach(beam)} Rarer defects would have gone unseen. Design to the lower "
                "end, and test more sites or with a larger beam.",
            )


def _error_budget(estimates: Allowances) -> list[Section]:
    budget, beam, settings = estimates.error_budget, estimates.use_beam, estimates.snapshot.settings
    together = beam.with_calibration if beam else estimates.with_calibration
    if not (budget and together):
        return []

    def row(source: str, sd: float, result: str = "") -> tuple[str, ...]:
        if not math.isfinite(sd):
            return source, "unbounded", "-", result
        return source, percent(sd, 2), f"{100 * (sd / budget.combined) ** 2:.0f} %", result

    rows = [
        row(f"the {settings.site}s", budget.sites, bracketed(estimates.aimed)),
        row(f"the calibration, {percent(settings.calibration or 0)}", budget.calibration),
        row("both", budget.combined, bracketed(together)),
    ]
    name = estimates.aim.named(estimates.unit, estimates.time_unit) + (
        f", for {_beam(beam)}" if beam else ""
    )
    result = f"{estimates.sought_unit} (95 % interval)"
    header = ("source", "standard uncertainty", "share of the variance", result)
    caption = f"More {settings.site}s shrink only the first row."
    return [Section(f"Error budget of the {name}", header, rows, caption)]


def _use_beam(estimates: Allowances) -> list[Section]:
    beam, unit = estimates.use_beam, estimates.sought_unit
    if not beam or beam.area_ratio <= 1:
        return []
    rows = [
        (estimates.aim.named(estimates.unit, estimates.time_unit), stated(beam, unit)),
        ("area", f"{number(beam.area_ratio, 3)} times the test beam's"),
        ("beyond the tests", _reach(beam)),
    ]
    caption = "This takes damage to start at defects. Where the bulk fails first, it is cautious."
    return [Section(f"For {_beam(beam)}", ("", ""), rows, caption)]


def _beam(beam: UseBeam) -> str:
    return f"the {number(beam.diameter, 6)} µm beam"


def _reach(beam: UseBeam) -> str:
    said = (
        f"At that point {percent(beam.test_probability)} of the test beam's sites fail, or one in "
        f"{number(1 / beam.test_probability, 2)}, and {counted(beam.survivals, 'site')} survived "
        "the interval's lower end or more"
    )
    if 1 < beam.reach < math.inf:
        return f"{said}: it reaches {number(beam.reach, 2)} times beyond the tests."
    return f"{said}."
