"""The result of a lifetime analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from planner.procedures.lifetime import text
from planner.procedures.lifetime.estimates import LifetimeEstimates
from planner.results import FileResult, Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Lifetime(LifetimeEstimates, FileResult):
    """The result of ``fit_lifetime``: its predictions, with their words, warnings and figures."""

    modes: Mapping[str, "Lifetime"] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"Lifetime: {self.file}"

    @property
    def method(self) -> str:
        return f"{text.METHOD} {text.WEIGHTS}"

    def sections(self) -> list[Section]:
        return [*super().sections(), *text.model_sections(self)]

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.lifetime.figures import figures

        return figures(self)

    def appendix(self) -> list[Section]:
        return text.appendix(self)

    def to_dict(self) -> dict[str, Any]:
        models = dict(self.models) | {
            f"{mode}: {name}": fit
            for mode, result in self.modes.items()
            for name, fit in result.models.items()
        }
        return (
            Result.to_dict(self)
            | super().to_dict()
            | {
                "models": {name: fit.to_dict() for name, fit in models.items()},
                "weights": text.WEIGHTS,
                "skipped": dict(self.skipped),
                "modes": {name: mode.to_dict() for name, mode in self.modes.items()},
            }
        )
