"""Qualification by raster scans: enough area must stay clean, and any site fails it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from planner.formatting import counted, listed, number, percent, with_unit
from planner.procedures.qualification.engine import QualifyingTests
from planner.procedures.qualification.result import Judged, VerdictProgress
from planner.procedures.qualification.tally import Standing
from planner.procedures.raster.engine import PlannedScan
from planner.procedures.raster.estimates import area_left, area_text, clean_area
from planner.procedures.raster.procedure import RASTER_QUALIFICATION, RasterTerms
from planner.procedures.raster.result import EXACT_METHOD, ScanStatus
from planner.procedures.raster.warnings import scan_warnings
from planner.results import Section
from planner.state.bench import rounded_towards
from planner.state.journal import Journal
from planner.state.progress import Progress
from planner.state.recommendation import Forecast, Recommendation, Trial
from planner.state.records import Record
from planner.state.snapshot import Snapshot
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from posteriors.device import Backend

_FAR = 2  # times the test level
_AMPLE = 10  # times the area that is needed


@dataclass(frozen=True)
class AreaStanding(Standing):
    """The verdict on scans. ``failures`` counts sites, and one more scan may do ``to_pass``.

    Attributes:
        area_to_pass: what is still to be scanned at the test level, in cm².
    """

    clean_area: float
    area_to_pass: float | None

    @classmethod
    def of_scans(cls, records: Sequence[Record], terms: RasterTerms) -> Self:
        """Judge scans. A site counts against the sample at any level, and even if excluded."""
        sites = int(sum(record.value("damages") for record in records))
        clean = clean_area(records, terms, terms.least_level)
        survivals = sum(not (record.failed or record.excluded) for record in records)
        if sites:
            return cls(survivals, sites, None, clean, None)
        lacking = terms.to_scan(terms.needed_area - clean)
        area = rounded_towards(1, lacking) if lacking > 0 else 0.0
        return cls(survivals, 0, int(area > 0), clean, area)


@dataclass(frozen=True, eq=False)
class RasterVerdict(ScanStatus, Judged):
    """Where a qualification by raster scans stands, and with which ``reservations``."""

    procedure = RASTER_QUALIFICATION
    titles = "Qualification by raster scans", "Qualification by raster scans"
    method = f"{EXACT_METHOD} Any site fails the sample: at any level, and also if excluded."
    short_method = "Pass or fail by the area that stayed clean, from the exact Poisson bound."

    @property
    def terms(self) -> RasterTerms:
        assert isinstance(self.snapshot.settings, RasterTerms)
        return self.snapshot.settings

    @cached_property
    def qualification(self) -> AreaStanding:
        return AreaStanding.of_scans(self.snapshot.records, self.terms)

    @property
    def headline(self) -> str:
        standing, terms = self.qualification, self.terms
        claim = (
            f"with {percent(terms.confidence, 6)} confidence that {self._optic} stays clean at "
            f"{with_unit(terms.qualify, self.unit, 12)} with a chance of "
            f"{percent(1 - terms.sought, 6)} or more"
        )
        if standing.verdict == "failed":
            sites = counted(standing.failures, "damage site")
            return f"Failed: the scans left {sites}, and so do not show {claim}."
        if standing.verdict == "open":
            return f"Open: {self._lacking} must stay clean, to show {claim}."
        opening = "Passed, with a reservation" if self.reservations else "Passed"
        said = f"{opening}: {area_text(standing.clean_area)} stayed clean, which shows {claim}."
        return " ".join([said, *self.reservations])

    @property
    def _lacking(self) -> str:
        area, more = self.qualification.area_to_pass or 0, " more" * bool(self.snapshot.records)
        return f"{area_text(area)}{more} at {with_unit(self.terms.test_level, self.unit, 12)}"

    @cached_property
    def progress(self) -> Progress:
        standing, used = self.qualification, len(self.snapshot.records)
        said = f"The qualification has {standing.verdict}: you can stop."
        if standing.verdict == "open":
            is_short = (standing.area_to_pass or 0) > 1.001 * area_left(self.snapshot)
            said = f"It takes {self._lacking}{', which is more than is left' * is_short}."
        return VerdictProgress(
            "scan", used, self.terms.budget, math.nan, None, standing.verdict == "passed",
            standing.to_pass, "", verdict=standing.verdict,
            standing=f"{counted(used, 'scan')} made. {said}",
        )  # fmt: skip

    def _own_sections(self) -> list[Section]:
        standing, terms = self.qualification, self.terms
        rows = [
            ("density to show", f"under {number(terms.allowed_density, 3)} sites per cm²"),
            ("a point counts if it met", with_unit(terms.least_level, self.unit, 6)),
            ("scan at", with_unit(terms.test_level, self.unit, 6)),
            ("clean area needed", area_text(terms.needed_area)),
            ("clean area that counts", area_text(standing.clean_area)),
            ("damage sites", str(standing.failures)),
        ]
        return [Section("Terms and scans", ("", ""), rows)]

    def _own_numbers(self) -> dict[str, Any]:
        terms = self.terms
        found = self.qualification.to_dict() | {
            "reservations": self.reservations,
            "level": terms.qualify,
            "test_level": terms.test_level,
            "needed_area": terms.needed_area,
            "probability": terms.sought,
            "confidence": terms.confidence,
        }
        return {"qualification": found}

    def _own_warnings(self) -> Iterator[ResultWarning]:
        yield from scan_warnings(self.snapshot)
        terms, records = self.terms, self.snapshot.records
        level = with_unit(terms.test_level, self.unit, 6)
        if changes := list(self._favours()):
            yield ResultWarning(
                "changed-in-favour",
                f"Records were changed in the sample's favour ({listed(changes, 5)}). The verdict "
                "holds only if each was a slip in recording.",
            )
        if which := _numbers([r for r in records if r.failed and r.excluded]):
            said = f"Damage counts against the sample even if it is excluded ({which})."
            yield ResultWarning("excluded-failure", said)
        if which := _numbers([r for r in records if r.failed and r.level > 1.1 * terms.test_level]):
            said = f"Damage well above {level} counts too ({which}). A ladder suits a design value."
            yield ResultWarning("failed-above", said)
        clean = [record for record in self.snapshot.included if not record.failed]
        if which := _numbers([r for r in clean if r.level < terms.test_level * (1 - 1e-9)]):
            said = f"Below {level}, a scan counts only in part or not at all ({which})."
            yield ResultWarning("not-counted", said)
        if which := _numbers([r for r in clean if r.level > _FAR * terms.test_level]):
            said = f"Clean scans far above {level} count ({which}). Check their unit."
            yield ResultWarning("unknown-unit", said)
        if which := _numbers([r for r in clean if r.value("previous_level")]):
            said = f"Lower scans of the same area came first ({which}), and may have hardened it."
            yield ResultWarning("conditioned", said)
        ample = [r for r in clean if r.value("area") > _AMPLE * terms.needed_area]
        if self.is_planned and not terms.total_area and (which := _numbers(ample)):
            said = f"An area is far larger than needed ({which}). If it is in mm², correct it."
            yield ResultWarning("odd-area", f"{said} If it is right, state the `total_area`.")

    def _favours(self) -> Iterator[str]:
        """Yield each change to a record that took a site away, or added to the clean area."""
        journal = Journal()
        for place, entry in enumerate(self.snapshot.entries):
            is_change = entry.kind in ("corrected", "undone")
            before = AreaStanding.of_scans(journal.records, self.terms) if is_change else None
            journal.extend([entry])
            if before:
                after = AreaStanding.of_scans(journal.records, self.terms)
                if after.failures < before.failures or after.clean_area > before.clean_area:
                    yield self.snapshot.describe(place)


def _numbers(records: Sequence[Record]) -> str:
    return f"record {listed((str(record.number) for record in records), 10)}" if records else ""


@dataclass(frozen=True)
class QualifyingScans(QualifyingTests):
    """The scans that a qualification still needs. ``area`` is that of each.

    Unlike ``NextScans`` it proposes no count, so that on the page no stray key can pass a sample.
    """

    @property
    def area(self) -> float:
        return vars(self.tests[0])["area"]

    def outlook(self, test: Forecast) -> str:
        return self.conclusion or "it passes if all of that stays clean; it may be scanned in parts"


class CleanAreaEngine:
    """Asks for the area that is still lacking, in equal parts if several scans are wanted."""

    def __init__(self, terms: RasterTerms, backend: "Backend") -> None:
        self._terms, self._backend = terms, backend

    def plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        return [Trial(self._terms.test_level)] * count

    def recommend(self, snapshot: Snapshot, count: int) -> Recommendation:
        status = RasterVerdict(snapshot, self._backend)
        standing, reserved = status.qualification, tuple(status.reservations)
        lacking = standing.area_to_pass
        area = rounded_towards(1, lacking / (count + len(snapshot.running))) if lacking else 0.0
        plain = Recommendation.of(snapshot, [PlannedScan(self._terms.test_level, area=area)], "")
        scan = plain.tests[0]
        if scan.pulse_energy:  # rounded up, so that the energy as it is shown counts
            scan = replace(scan, pulse_energy=rounded_towards(1, scan.pulse_energy))
        is_over = plain.over_budget or not lacking or lacking > 1.001 * area_left(snapshot)
        head = (scan,) * count, snapshot.unit, "", snapshot.revision, is_over
        return QualifyingScans(*head, standing, bool(reserved), reserved, running=snapshot.running)
