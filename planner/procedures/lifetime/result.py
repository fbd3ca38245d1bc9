"""The result of a lifetime analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from planner.procedures.lifetime import text
from planner.procedures.lifetime.estimates import LifetimeEstimates
from planner.procedures.shared.design_value import design_section
from planner.procedures.shared.sought import Aim, Seeking, Setup, Sought
from planner.results import FileResult, Result, Section
from posteriors.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Lifetime(LifetimeEstimates, FileResult, Seeking):
    """The result of ``fit_lifetime``: its predictions, with their words, warnings and figures."""

    modes: Mapping[str, "Lifetime"] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"Lifetime: {self.file}"

    @property
    def method(self) -> str:
        return f"{text.METHOD} {text.WEIGHTS}"

    def key_sections(self) -> list[Section]:
        design = design_section(self.design_values, self.level_unit, self.time_unit)
        return [*super().sections(), design]

    def sections(self) -> list[Section]:
        return [*self.key_sections(), *text.model_sections(self)]

    @property
    def caveats(self) -> list[str]:
        return [
            "Beyond the tests, it holds only as far as the fitted stress-life relation does.",
            "The error in measuring the level is not included.",
        ]

    @property
    def aim(self) -> Aim:
        return [*self.safe_levels, *self.predicted_lives][0].aim

    @property
    def setup(self) -> Setup:
        names = self.file, "test", self.level_name or "level"
        return Setup(*names, self.level_unit, self.time_unit, conditions=self.details)

    def sought_for(self, aim: Aim, for_use_beam: bool = False) -> Sought:
        if self.has_slope == (aim.level is None and aim.life is None):
            raise InputError("Life depends on the level in only one of these. Fit them alike.")
        return self.predictor.sought(aim)

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.lifetime.figures import figures

        return figures(self)

    def appendix(self) -> list[Section]:
        return text.appendix(self)

    def to_dict(self) -> dict[str, Any]:
        models = {name: self.model_dict(name) for name in self.models} | {
            f"{mode}: {name}": result.model_dict(name)
            for mode, result in self.modes.items()
            for name in result.models
        }
        return (
            Result.to_dict(self)
            | super().to_dict()
            | {
                "models": models,
                "design_value": self.design_value.to_dict(),
                "design_values": [each.to_dict() for each in self.design_values],
                "weights": text.WEIGHTS,
                "skipped": dict(self.skipped),
                "modes": {name: mode.to_dict() for name, mode in self.modes.items()},
            }
        )
