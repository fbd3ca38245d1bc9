"""The result of a qualification."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from planner.procedures.qualification import text
from planner.procedures.qualification.estimates import VerdictEstimates
from planner.procedures.qualification.warnings import reservations, verdict_warnings
from planner.procedures.shared.result import CampaignStatus
from planner.procedures.shared.text import setup_sections
from planner.results import Section
from planner.state.progress import Progress
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNUSED = {"precision", "prior", "strategy", "options", "weak_sites"}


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


@dataclass(frozen=True, eq=False)
class Verdict(VerdictEstimates, CampaignStatus):
    """Where a qualification stands: passed, failed or open, with words, warnings and figures."""

    def _own_warnings(self) -> tuple[ResultWarning, ...]:
        return tuple(verdict_warnings(self))

    @property
    def notes(self) -> tuple[str, ...]:
        unused = ", ".join(self.terms.model_dump(include=_UNUSED, exclude_defaults=True))
        note = f"A qualification fits no curve, so this is not used: {unused}."
        return (*self.file_notes, note) if unused else self.file_notes

    @property
    def reservations(self) -> list[str]:
        """Why a pass is not a plain one. Empty if it is, or if there is no pass."""
        return self.reservations_on_passing if self.qualification.verdict == "passed" else []

    @property
    def reservations_on_passing(self) -> list[str]:
        """Why a pass would not be a plain one, whatever the verdict is now."""
        return reservations(self.warnings)

    @cached_property
    def progress(self) -> Progress:
        standing, terms = self.qualification, self.terms
        return VerdictProgress(
            site=terms.terms.site,
            used=len(self.snapshot.records),
            budget=terms.budget,
            precision=math.nan,
            wanted=None,
            reached=standing.verdict == "passed",
            more=standing.to_pass,
            lacking="",
            verdict=standing.verdict,
            standing=text.progress(self, bool(self.reservations)),
        )

    @property
    def title(self) -> str:
        return f"Qualification {self.snapshot.name}".strip()

    @property
    def headline(self) -> str:
        return text.headline(self, self.reservations)

    @property
    def method(self) -> str:
        return text.method(self)

    def preamble(self) -> list[Section]:
        return setup_sections(self.snapshot, self.is_planned, has_strategy=False)

    def sections(self) -> list[Section]:
        return text.sections(self) + self._progress_sections()

    def key_sections(self) -> list[Section]:
        return text.key_sections(self) + self._progress_sections()

    def figures(self) -> dict[str, "Figure"]:
        return self._figures(*(self._drawings() if self.is_staged else ()))

    def to_dict(self) -> dict[str, Any]:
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
        return super().to_dict() | {"qualification": found}

    def _plan(self) -> dict[str, Any]:
        shares = [self.terms.sought * part for part in text.SHARES]
        chances = [{"share": share, "chance": self.chance_to_pass(share)} for share in shares]
        return {"stages": list(self.terms.plan.stages), "risk": self.risk, "chances": chances}

    def _drawings(self) -> Mapping[str, Callable[[Any], "Figure"]]:
        from planner.procedures.qualification.figures import FIGURES

        return FIGURES
