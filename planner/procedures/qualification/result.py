"""The verdict of a qualification, in words, tables and JSON."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from planner.formatting import counted, listed, number, percent, with_unit
from planner.procedures.qualification.estimates import GOOD_SAMPLE, VerdictEstimates
from planner.procedures.qualification.procedure import QUALIFICATION
from planner.procedures.qualification.tally import Bearing, Standing
from planner.procedures.qualification.warnings import reservations, verdict_warnings
from planner.procedures.shared.finished import read_finished
from planner.procedures.shared.result import CampaignStatus
from planner.results import Section
from planner.state.progress import Progress
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from posteriors.device import Backend

SHARES = (GOOD_SAMPLE / 10, GOOD_SAMPLE, 0.25, 0.5, 1.0)
"""The true shares failed, as parts of the target, for which the chance to pass is given."""

_METHOD = (
    "The verdict rests on exact binomial probabilities, and on no family of curves and no prior. "
    "It assumes that the sites are independent and drawn from the part that is to be qualified, "
    "and that a higher level is no kinder. A survival counts if it was at the test level or "
    "above, and once for each site. Every failure counts, at any level, and also if it was "
    "excluded."
)
_STAGED = (
    " All stages of the plan were fixed before the first site. Their summed risk of passing a "
    "sample that misses the target is computed exactly."
)
_FIXED = (
    " The bound is that of Clopper and Pearson: with f failures in n tests, the quantile of "
    "Beta(f + 1, n - f) at the confidence."
)


@dataclass(frozen=True, kw_only=True)
class VerdictProgress(Progress):
    """The progress to a verdict. It is ``reached`` on a pass, and finished on a fail too."""

    verdict: str
    standing: str

    @property
    def finished(self) -> bool:
        return self.verdict != "open" or self.spent

    @property
    def sentence(self) -> str:
        return self.standing


class Judged(CampaignStatus):
    """The status of any qualification, whose warnings may put reservations on a pass."""

    if TYPE_CHECKING:

        @property
        def qualification(self) -> Standing:
            """Where it stands, as a subclass works it out."""

    @property
    def reservations(self) -> list[str]:
        """Why a pass is not a plain one. Empty if it is, or if there is no pass."""
        return self.reservations_on_passing if self.qualification.verdict == "passed" else []

    @property
    def reservations_on_passing(self) -> list[str]:
        """Why a pass would not be a plain one, whatever the verdict is now."""
        return reservations(self.warnings)

    @property
    def verdict_word(self) -> str:
        verdict = self.qualification.verdict
        if verdict == "open":
            return ""
        return f"{verdict} with a reservation" if self.reservations else verdict


@dataclass(frozen=True, eq=False)
class Verdict(VerdictEstimates, Judged):
    """Where a qualification stands: passed, failed or open, and with which ``reservations``.

    Example:
        >>> import planner
        >>> status = planner.Campaign(qualify=10).status()
        >>> status.qualification.verdict, status.qualification.to_pass
        ('open', 29)
    """

    procedure = QUALIFICATION
    titles = "Qualification", "Qualification"
    short_method = "Pass or fail by the count of failures, from exact binomial probabilities."

    @classmethod
    def of_file(
        cls, table: Table, columns: Columns, given: dict[str, Any], backend: "Backend"
    ) -> Self:
        """Return the verdict on a table: by a staged plan if one is given, and else by its size."""
        file, warnings = read_finished(QUALIFICATION, table, columns, given), []
        if table.selected_by:
            said = (
                "Only some rows of the file were judged, chosen by "
                f"{listed(table.selected_by, 5)}. The verdict holds only if the other rows are no "
                "part of this test."
            )
            warnings.append(ResultWarning("part-of-file", said))
        return cls(
            file.snapshot,
            backend,
            is_staged="allow_failures" in given,
            knows_unit=bool(file.reading.level.unit),
            **file.account(warnings=warnings),
        )

    @cached_property
    def progress(self) -> Progress:
        standing, terms = self.qualification, self.terms
        return VerdictProgress(
            site=terms.site,
            used=len(self.snapshot.records),
            budget=terms.budget,
            precision=math.nan,
            wanted=None,
            reached=standing.verdict == "passed",
            more=standing.to_pass,
            lacking="",
            verdict=standing.verdict,
            standing=_progress(self, bool(self.reservations)),
        )

    @property
    def headline(self) -> str:
        standing, site = self.qualification, self.terms.site
        sure = f"with {percent(self.terms.confidence, 6)} confidence"
        tests = standing.survivals + standing.failures
        evidence = f"{standing.failures} of {counted(tests, site)} failed"
        if standing.verdict == "failed":
            said = f"Failed: {evidence}, which does not show {sure} that {_claim(self)}."
        elif standing.verdict == "passed":
            opening = "Passed, with a reservation" if self.reservations else "Passed"
            said = f"{opening}: {evidence}, so {sure} {_claim(self)}."
        else:
            said = f"Open: {_needed(self, standing)} will show {sure} that {_claim(self)}."
        if self.excluded_failures:
            said += f" That counts {counted(len(self.excluded_failures), 'excluded failure')}."
        return " ".join([said, *self.reservations])

    @property
    def method(self) -> str:
        return _METHOD + (_STAGED if self.is_staged else _FIXED)

    def _own_key_sections(self) -> list[Section]:
        return [_terms(self), _counts(self)]

    def _own_sections(self) -> list[Section]:
        found = self._own_key_sections()
        return [*found, _plan(self), _chances(self)] if self.is_staged else found

    def _own_warnings(self) -> Iterator[ResultWarning]:
        return verdict_warnings(self)

    def figures(self) -> dict[str, "Figure"]:
        return super().figures() if self.is_staged else {"sequence": self.figure("sequence")}

    def _own_numbers(self) -> dict[str, Any]:
        terms, other = self.terms, self.without_excluded
        found = self.qualification.to_dict() | {
            "reservations": self.reservations,
            "without_excluded": other and other.to_dict(),
            "level": terms.qualify,
            "test_level": terms.test_level,
            "pulses": terms.pulses,
            "probability": terms.sought,
            "confidence": terms.confidence,
            "bound": self.bound,
            "plan": self._plan() if self.is_staged else None,
        }
        return {"qualification": found}

    def _plan(self) -> dict[str, Any]:
        shares = [self.terms.sought * part for part in SHARES]
        chances = [{"share": share, "chance": self.chance_to_pass(share)} for share in shares]
        return {"stages": list(self.terms.plan.stages), "risk": self.risk, "chances": chances}


def _progress(estimates: VerdictEstimates, is_reserved: bool) -> str:
    """Return where it stands; before the first site, what lies ahead."""
    terms, standing, used = (
        estimates.terms,
        estimates.qualification,
        len(estimates.snapshot.records),
    )
    site, stages = terms.site, terms.plan.stages
    if not used:
        good = terms.sought * GOOD_SAMPLE
        most = f", and up to {stages[-1]} with {counted(terms.allow_failures, 'failure')}"
        return (
            f"It takes {counted(stages[0], site)} if none fails{most if stages[1:] else ''}. A "
            f"good sample, on which {percent(good)} of {site}s fail, passes with "
            f"{_chance(estimates.chance_to_pass(good))} probability."
        )
    said = f"{counted(used, site)} used."
    if standing.verdict == "passed":
        reserved = ", with a reservation" if is_reserved else ""
        return f"{said} The qualification has passed{reserved}: you can stop."
    if standing.verdict == "failed":
        return f"{said} The qualification has failed, and no further test can change that."
    said += f" {_needed(estimates, standing)} will pass"
    is_beyond = terms.budget and used + (standing.to_pass or 0) > terms.budget
    return f"{said}, which is beyond the budget." if is_beyond else f"{said}."


def _chance(probability: float) -> str:
    return "over 99 %" if probability > 0.995 else percent(probability, 2)


def _claim(estimates: VerdictEstimates) -> str:
    terms = estimates.terms
    said = f"at most {percent(terms.sought, 6)} of {terms.site}s fail"
    said += f" within {_exposure(estimates)}" if terms.pulses else ""
    said += f" at {_level(estimates, terms.qualify)}"
    return f"{said} under a {number(terms.use_beam, 6)} µm beam" if terms.area_ratio > 1 else said


def _needed(estimates: VerdictEstimates, standing: Standing) -> str:
    more = "more survival" if estimates.snapshot.records else "survival"
    level = _level(estimates, estimates.terms.test_level)
    return f"{counted(standing.to_pass or 0, more)} at {level}"


def _level(estimates: VerdictEstimates, level: float) -> str:
    return with_unit(level, f"{estimates.unit} {estimates.snapshot.quantity or ''}".strip(), 12)


def _exposure(estimates: VerdictEstimates) -> str:
    noun = "pulses" if estimates.terms.domain == "laser" else "cycles"
    return with_unit(estimates.terms.pulses or 0, noun, 15)


def _terms(estimates: VerdictEstimates) -> Section:
    terms = estimates.terms
    rows = [("to show", _claim(estimates)), ("confidence", percent(terms.confidence, 6))]
    applied = _level(estimates, terms.test_level)
    rows.append(("test at", f"{applied}, for {_exposure(estimates)}" if terms.pulses else applied))
    if terms.calibration:
        margin, least = percent(terms.calibration_margin - 1), number(terms.least_level, 6)
        said = f"{percent(terms.calibration)}, so survivals count from {least}: {margin} higher"
        rows.append(("calibration", said))
    if terms.area_ratio > 1:
        said = f"{number(terms.area_ratio, 3)} times the area, so at most {percent(terms.aimed)}"
        rows.append(("use beam", f"{said} may fail under the test beam"))
    return Section("Terms", ("", ""), rows)


def _counts(estimates: VerdictEstimates) -> Section:
    standing, failures = estimates.qualification, estimates.records_that(Bearing.AGAINST)
    which = listed((str(record.number) for record in failures), 10)
    rows = [
        ("survivals that count", str(standing.survivals)),
        ("failures", f"{standing.failures} (record {which})" if failures else "0"),
    ]
    if late := sum(record.failed for record in estimates.records_that(Bearing.FOR)):
        rows.append((f"of the survivals, damaged after {_exposure(estimates)}", str(late)))
    if others := len(estimates.records_that(Bearing.NOTHING)):
        rows.append(("survivals that do not count", str(others)))
    if estimates.bound is not None:
        sure = percent(estimates.terms.confidence, 6)
        rows.append(
            (f"share that fails, with {sure} confidence", f"at most {percent(estimates.bound)}")
        )
    return Section("Tests", ("", ""), rows)


def _plan(estimates: VerdictEstimates) -> Section:
    terms = estimates.terms
    rows = [(str(failures), str(sites)) for failures, sites in enumerate(terms.plan.stages)]
    caption = (
        f"It fails with failure number {terms.allow_failures + 1}. A sample that only just misses "
        f"the target passes with {percent(estimates.risk)} probability, over all stages."
    )
    return Section("Plan", ("with failures", f"it passes at {terms.site}"), rows, caption)


def _chances(estimates: VerdictEstimates) -> Section:
    shares = [estimates.terms.sought * part for part in SHARES]
    rows = [(percent(share), _chance(estimates.chance_to_pass(share))) for share in shares]
    return Section("Chance to pass", ("if this share fails", "the sample passes with"), rows)
