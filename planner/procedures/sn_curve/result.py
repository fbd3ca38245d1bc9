"""The result of an S-N campaign."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from planner.formatting import grouped
from planner.procedures.shared import allowances_text
from planner.procedures.shared.result import CampaignStatus
from planner.procedures.sn_curve import text
from planner.procedures.sn_curve.estimates import QUANTITIES, SHARES, SNEstimates
from planner.procedures.sn_curve.warnings import result_warnings
from planner.results import Section
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class SNCurve(SNEstimates, CampaignStatus):
    """Where an S-N campaign stands: its curve, with its words, warnings and figures."""

    scope: ClassVar[str] = (
        "It holds for the specimens and the conditions that were tested, up to the run-out limit. "
        "The design value holds no safety factor."
    )

    def _own_warnings(self) -> tuple[ResultWarning, ...]:
        return tuple(result_warnings(self))

    @property
    def title(self) -> str:
        return f"S-N campaign {self.snapshot.name}".strip()

    @property
    def headline(self) -> str:
        return text.headline(self)

    @property
    def method(self) -> str:
        return text.METHOD + allowances_text.method(self)

    def sections(self) -> list[Section]:
        return text.sections(self) + self._progress_sections()

    def key_sections(self) -> list[Section]:
        return text.key_sections(self) + self._progress_sections()

    def figures(self) -> dict[str, "Figure"]:
        return self._figures("curve", "sequence")

    def to_dict(self) -> dict[str, Any]:
        sought = {"probability": self.settings.sought, "life": self.runout}
        return super().to_dict() | allowances_text.to_dict(self) | {
            "sought": sought | self.sought.to_dict(),
            "sn_curve": self._curve,
            "bound": self.bound and self.bound.to_dict(),
        }  # fmt: skip

    def for_the_page(self) -> dict[str, Any]:
        unit = f"{self.unit} for {grouped(self.runout)} cycles"
        return super().for_the_page() | {"design": self.design_value.sentence(unit, "cycles")}

    @cached_property
    def _curve(self) -> dict[str, Any]:
        found = {name: getattr(self, name) for name in QUANTITIES}
        lines = [
            {"probability": share, "life": life} | self.load(life, share).to_dict()
            for share in SHARES
            for life in self.line_lives
        ]
        classical, asked = self.classical, self.predictions.to_dict()
        return {name: interval and interval.to_dict() for name, interval in found.items()} | {
            "has_knee": self.has_knee,
            "knee_probability": self.posterior.knee_probability,
            "runout": self.runout,
            "lines": lines,
            "design_line": [point.to_dict() for point in self.design_line],
            "design_values": [self.design_load(life).to_dict() for life in self.required],
            **{key: asked[key] for key in ("life", "safe_level", "risk")},
            "classical": {
                "pearl_string": classical.line.to_dict(),
                "hueck": classical.strength.to_dict(),
                "knee_cycles": classical.knee_cycles,
                "scatter_strength": classical.scatter_strength,
            },
        }

    def _drawings(self) -> Mapping[str, Callable[[Any], "Figure"]]:
        from planner.procedures.sn_curve.figures import FIGURES

        return FIGURES
