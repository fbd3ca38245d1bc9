"""The calibration and the use beam in words, tables and JSON, for a campaign or a file."""

import math
from collections.abc import Iterator
from typing import Any

from planner.formatting import bracketed, counted, number, percent, stated
from planner.procedures.shared.allowances import Allowing, UseBeam
from planner.results import Section
from posteriors.warning import ResultWarning

NO_ALLOWANCES = dict.fromkeys(("design_value", "with_calibration", "error_budget", "use_beam"))
"""The ``allowance_numbers`` of a result that can have none."""


def allowance_numbers(estimates: Allowing) -> dict[str, Any]:
    """Return the keys that they add to the JSON."""
    budget, calibrated = estimates.error_budget, estimates.with_calibration
    return {
        "design_value": estimates.design_value.to_dict(),
        "with_calibration": calibrated and calibrated.to_dict(),
        "error_budget": budget and budget._asdict() | {"combined": budget.combined},
        "use_beam": estimates.use_beam and estimates.use_beam.to_dict(),
    }


def allowance_method(estimates: Allowing) -> str:
    """Return what they add to the method's paragraph."""
    said = estimates.design_rule.method(estimates.stated.confidence)
    if estimates.with_calibration:
        said += " The meter's calibration multiplies every level by one unknown, lognormal factor."
    if estimates.use_beam:
        said += (
            " A beam of the same shape and k times the area meets k times the defects, so its "
            "chance of survival is the test beam's to the power k."
        )
    return said


def allowance_sections(estimates: Allowing) -> list[Section]:
    """Return the error budget and the table for a larger beam, as far as either is asked for."""
    return [*_error_budget(estimates), *_use_beam(estimates)]


def allowance_warnings(estimates: Allowing) -> Iterator[ResultWarning]:
    """Yield a warning if the design value for the use beam lies far beyond the tests."""
    beam = estimates.use_beam
    if beam and beam.rests_on_prior and estimates.tests:
        yield ResultWarning(
            "use-beam-prior",
            f"For {beam.name}, the prior and the shape of the curve answer, and not the tests. "
            f"{_reach(beam)} Rarer defects would have gone unseen. Test more sites or with a "
            "larger beam, or qualify.",
        )


def _error_budget(estimates: Allowing) -> list[Section]:
    budget, beam, setup = estimates.error_budget, estimates.use_beam, estimates.setup
    together = beam.with_calibration if beam else estimates.with_calibration
    if not (budget and together):
        return []

    def row(source: str, sd: float, result: str = "") -> tuple[str, ...]:
        if not math.isfinite(sd):
            return source, "unbounded", "-", result
        return source, percent(sd, 2), f"{100 * (sd / budget.combined) ** 2:.0f} %", result

    rows = [
        row(f"the {setup.site}s", budget.sites, bracketed(estimates.aimed)),
        row(f"the calibration, {percent(setup.calibration or 0)}", budget.calibration),
        row("both", budget.combined, bracketed(together)),
    ]
    name = estimates.aim.named(setup.level_unit, setup.time_unit) + (
        f", for {beam.name}" if beam else ""
    )
    result = f"{estimates.sought_unit} (95 % interval)"
    header = ("source", "standard uncertainty", "share of the variance", result)
    caption = f"More {setup.site}s shrink only the first row."
    return [Section(f"Error budget of the {name}", header, rows, caption)]


def _use_beam(estimates: Allowing) -> list[Section]:
    beam, unit, setup = estimates.use_beam, estimates.sought_unit, estimates.setup
    if not beam or beam.area_ratio <= 1:
        return []
    rows = [
        (estimates.aim.named(setup.level_unit, setup.time_unit), stated(beam, unit)),
        ("area", f"{number(beam.area_ratio, 3)} times the test beam's"),
        ("beyond the tests", _reach(beam)),
    ]
    caption = "This takes damage to start at defects. Where the bulk fails first, it is cautious."
    return [Section(f"For {beam.name}", ("", ""), rows, caption)]


def _reach(beam: UseBeam) -> str:
    said = (
        f"For {beam.design_value.label}, at most {percent(beam.design_probability)} of the test "
        f"beam's sites may fail, or one in {number(1 / beam.design_probability, 2)}, and "
        f"{counted(beam.survivals, 'site')} survived that design value or more"
    )
    if 1 < beam.reach < math.inf:
        return f"{said}: it reaches {number(beam.reach, 2)} times beyond the tests."
    return f"{said}."
