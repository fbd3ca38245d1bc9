"""The result of an S-on-1 campaign."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from planner.procedures.s_on_1 import text
from planner.procedures.s_on_1.estimates import LifeEstimates
from planner.procedures.s_on_1.warnings import result_warnings
from planner.procedures.shared import allowances_text
from planner.procedures.shared.result import CampaignStatus
from planner.results import Section
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class LifeStatus(LifeEstimates, CampaignStatus):
    """Where an S-on-1 campaign stands: its lives and levels, with words, warnings and figures."""

    scope: ClassVar[str] = (
        "Beyond the tests, life is taken to go on as a power of the level. A failure mode that "
        "sets in later would not have been seen. The design value holds no safety factor."
    )

    def _own_warnings(self) -> tuple[ResultWarning, ...]:
        return (*result_warnings(self), *allowances_text.warnings(self))

    @property
    def title(self) -> str:
        return f"S-on-1 campaign {self.snapshot.name}".strip()

    @property
    def headline(self) -> str:
        return text.headline(self)

    @property
    def method(self) -> str:
        return text.METHOD + allowances_text.method(self)

    def sections(self) -> list[Section]:
        return text.sections(self)

    def key_sections(self) -> list[Section]:
        return text.key_sections(self) + self._progress_sections()

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.lifetime.figures import life_distribution

        found = self._figures("curve", "sequence")
        if self.tests and self.goal.use_level:
            found["life-distribution"] = life_distribution(self.predictions)
        return found

    def to_dict(self) -> dict[str, Any]:
        goal, posterior = self.goal, self.posterior
        asked = {"level": goal.use_level, "life": goal.required_life, "unit": self.sought_unit}
        answers = self.predictions.to_dict() | allowances_text.to_dict(self)
        return super().to_dict() | answers | {
            "sought": asked | {"probability": goal.probability} | self.sought.to_dict(),
            "median": posterior.median().to_dict(),
            "spread": posterior.spread().to_dict(),
            "exponent": posterior.exponent().to_dict(),
            "models": {name: {"weight": weight} for name, weight in self.weights.items()},
            "with_wider_prior": self.unprejudiced.answer(goal).to_dict(),
            "bound": self.bound and self.bound.to_dict(),
            "bench_seconds": self.bench_seconds,
        }  # fmt: skip

    def for_the_page(self) -> dict[str, Any]:
        return super().for_the_page() | {"design": self.design_sentence}

    def _drawings(self) -> Mapping[str, Callable[[Any], "Figure"]]:
        from planner.procedures.s_on_1.figures import FIGURES

        return FIGURES
