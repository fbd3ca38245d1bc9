"""Design values, the calibration and the user's beam: as words, tables, warnings and JSON."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from planner.formatting import bracketed, counted, number, percent, stated
from planner.procedures.shared.allowances import Allowances, UseBeam
from planner.procedures.shared.design_value import design_section
from planner.procedures.shared.warnings import amendment_warnings, smaller_beam
from planner.results import Section
from posteriors.warning import ResultWarning


def headline(estimates: Allowances, it: str = "it") -> str:
    """Return the sentences that follow a campaign's own. ``it`` names what is sought."""
    said, unit, beam = "", estimates.sought_unit, estimates.use_beam
    if estimates.design_value.value is None:
        return said
    if estimates.with_calibration:
        said += f" With the calibration {it} is {stated(estimates.with_calibration, unit)}."
    if beam and beam.area_ratio > 1:
        also = ", with the calibration," if beam.with_calibration else ""
        said += f" For {_beam(beam)}{also} {it} is {stated(beam.with_calibration or beam, unit)}."
    return said


def method(estimates: Allowances) -> str:
    """Return what the method's paragraph adds, led by a space."""
    said = " A design value is a one-sided bound of the same posterior."
    if estimates.with_calibration:
        said += " The calibration multiplies every level by one unknown, lognormal factor."
    if estimates.use_beam:
        said += (
            " A beam of the same shape and k times the area meets k times the defects, so its "
            "chance of survival is the test beam's to the power k."
        )
    return said


def sections(estimates: Allowances) -> list[Section]:
    design = design_section(estimates.design_values, estimates.unit, estimates.time_unit)
    if design.caption and estimates.snapshot.settings.domain == "laser":
        unseen = "Weak sites that no test has met can make it too high. If that matters, qualify."
        design = replace(design, caption=f"{design.caption} {unseen}")
    return [design, *_error_budget(estimates), *_use_beam(estimates)]


def key_figures(estimates: Allowances, rows: Sequence[Sequence[str]], caption: str = "") -> Section:
    """Return the few figures that are quoted: these rows, and then the design value."""
    design, unit = estimates.needed_design_value, estimates.sought_unit
    if design.value is not None:
        beam = f", {number(design.use_beam, 6)} µm beam" if design.use_beam else ""
        row = f"design value {design.label}{beam}", design.written(), design.meaning
        rows = [*rows, row]
    return Section("Results", ("", unit, "95 % interval"), rows, caption)


def warnings(estimates: Allowances) -> Iterator[ResultWarning]:
    beam, settings = estimates.use_beam, estimates.snapshot.settings
    yield from amendment_warnings(estimates.snapshot.amendments)
    yield from smaller_beam(settings)
    if beam and beam.rests_on_prior and estimates.tests:
        yield ResultWarning(
            "use-beam-prior",
            f"For {_beam(beam)}, the prior and the shape of the curve answer, and not the tests. "
            f"{_reach(beam)} Rarer defects would have gone unseen. Design to the lower end, and "
            "test more sites or with a larger beam.",
        )


def to_dict(estimates: Allowances) -> dict[str, Any]:
    budget, calibrated, beam = (
        estimates.error_budget,
        estimates.with_calibration,
        estimates.use_beam,
    )
    return {
        "design_value": estimates.design_value.to_dict(),
        "with_calibration": calibrated and calibrated.to_dict(),
        "error_budget": budget and budget._asdict() | {"combined": budget.combined},
        "use_beam": beam and beam.to_dict(),
    }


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
        row(f"the {settings.terms.site}s", budget.sites, bracketed(estimates.aimed)),
        row(f"the calibration, {percent(settings.calibration or 0)}", budget.calibration),
        row("both", budget.combined, bracketed(together)),
    ]
    name = estimates.aim.named(estimates.unit, estimates.time_unit) + (
        f", for {_beam(beam)}" if beam else ""
    )
    result = f"{estimates.sought_unit} (95 % interval)"
    header = ("source", "standard uncertainty", "share of the variance", result)
    caption = f"More {settings.terms.site}s shrink only the first row."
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
