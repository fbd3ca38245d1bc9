"""The result of a go/no-go campaign."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from planner.procedures.shared import allowances_text
from planner.procedures.shared.result import CampaignStatus
from planner.procedures.threshold import text
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.procedures.threshold.warnings import bench_warnings, result_warnings
from planner.results import Section
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Status(ThresholdEstimates, CampaignStatus):
    """Where a go/no-go campaign stands: its levels, with their words, warnings and figures."""

    scope: ClassVar[str] = (
        "It holds for the sample and the conditions that were tested. Rare weak spots that no "
        "test has met can fail lower. The design value holds no safety factor."
    )

    def _own_warnings(self) -> tuple[ResultWarning, ...]:
        return (*result_warnings(self), *(bench_warnings(self) if self.is_planned else ()))

    @property
    def title(self) -> str:
        return f"Campaign {self.snapshot.name}".strip()

    @property
    def headline(self) -> str:
        return text.headline(self)

    @property
    def method(self) -> str:
        return text.method(self)

    def sections(self) -> list[Section]:
        return text.sections(self) + self._progress_sections()

    def key_sections(self) -> list[Section]:
        return text.key_sections(self) + self._progress_sections()

    def figures(self) -> dict[str, "Figure"]:
        return self._figures("curve", "sequence")

    def to_dict(self) -> dict[str, Any]:
        settings = self.snapshot.settings
        return (
            super().to_dict()
            | allowances_text.to_dict(self)
            | {
                "sought": {"probability": settings.sought} | self.sought.to_dict(),
                "quantiles": {repr(p): level.to_dict() for p, level in self.quantiles.items()},
                "spread": self.spread.to_dict(),
                "onset": self.onset
                and self.onset.to_dict() | {"defects_per_cm2": self.defect_density},
                "models": {name: asdict(fit) for name, fit in self.models.items()},
                "classical": {name: found.to_dict() for name, found in self.classical.items()},
                "with_wider_prior": self.with_wider_prior.to_dict(),
                "weak_sites": self.weak_sites.to_dict(),
                "bound": self.bound and self.bound.to_dict(),
                "guarantee": self.guarantee and self.guarantee.to_dict(),
            }
        )

    def for_the_page(self) -> dict[str, Any]:
        guarantee = self.guarantee and self.guarantee.to_dict()
        return super().for_the_page() | {"design": self.design_sentence, "guarantee": guarantee}

    def _drawings(self) -> Mapping[str, Callable[[Any], "Figure"]]:
        from planner.procedures.threshold.figures import FIGURES

        return FIGURES
