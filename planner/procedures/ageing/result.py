"""The result of an ageing analysis."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from planner.procedures.ageing import text
from planner.procedures.ageing.estimates import AgeingEstimates
from planner.results import FileResult, Section
from posteriors.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Ageing(AgeingEstimates, FileResult):
    """The result of ``fit_ageing``: its predictions, with their words, warnings and figures."""

    @property
    def title(self) -> str:
        return f"Ageing: {self.file}"

    @property
    def headline(self) -> str:
        return text.headline(self)

    @property
    def method(self) -> str:
        return text.METHOD

    def sections(self) -> list[Section]:
        return text.sections(self)

    def key_sections(self) -> list[Section]:
        return self.sections()[:2]

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.ageing.figures import figures

        return figures(self)

    def appendix(self) -> list[Section]:
        return text.appendix(self)

    def to_dict(self) -> dict[str, Any]:
        groups, mechanisms = self.groups, self.groups.mechanisms

        def named(intensities: Floats) -> dict[str, float]:
            return dict(zip((m.name for m in mechanisms), intensities.tolist(), strict=True))

        models = {
            model.name: {
                "weight": model.weight,
                "aic": model.aic,
                "converged": model.converged,
                "mle": {"log_likelihood": model.log_likelihood, **model.best_parameters(groups)},
                "parameters": {k: v.to_dict() for k, v in model.parameters(groups).items()},
                "mission": self.by_model[model.name].to_dict(),
            }
            for model in self.models
        }
        return super().to_dict() | {
            "tests": groups.lives.tests,
            "failures": groups.lives.failures,
            "mechanisms": {m.name: {"unit": m.unit, "reference": m.reference} for m in mechanisms},
            "mission": {
                "hours": self.mission.hours,
                "intensities": named(self.mission.intensities),
                **self.prediction.to_dict(),
            },
            "models": models,
            "groups": [
                {
                    "intensities": named(intensities),
                    "tests": groups.lives_of(index).tests,
                    "failures": groups.lives_of(index).failures,
                    "expected_failures": float(self.expected_failures[index]),
                }
                for index, intensities in enumerate(groups.intensities)
            ],
        }
