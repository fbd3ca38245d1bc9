"""The result of an ageing analysis, as text, tables and JSON."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from planner.formatting import bracketed, number, stated
from planner.procedures.ageing.estimates import MOST_GROUPS, AgeingEstimates
from planner.procedures.ageing.mission import describe
from planner.procedures.shared.lives import lives_section
from planner.results import FileResult, Section
from planner.state.domains import form_of_lives
from posteriors.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Ageing(AgeingEstimates, FileResult):
    """The result of ``fit_ageing``.

    ``prediction`` has the reliability, the mean life and the failure rate in the mission that the
    call stated. ``predict`` gives them for any other.
    """

    method = (
        "Combined ageing after Bogatov et al. (Quantum Electron. 41, 2011). The failure rates of "
        "the mechanisms add, and each depends on the product of its intensity and time: as one "
        "power (Weibull) or as a polynomial. All groups enter one censored likelihood. The prior "
        "is flat in the square root of each term's expected failures, and in the logarithm of the "
        "Weibull shape from 1 to 20. The models are integrated by importance sampling, or if that "
        "fails by emcee, and averaged by their "
        "Akaike weights. Values are medians with equal-tailed 95 % intervals."
    )
    short_method = "Accelerated ageing: one Bayesian fit of all groups, carried to the mission."
    form = form_of_lives("h")

    @property
    def title(self) -> str:
        return f"Ageing: {self.file}"

    @property
    def headline(self) -> str:
        conditions = describe(self.groups, self.mission.intensities)
        reliability = stated(self.prediction.reliability, write=_reliability_text)
        return (
            f"Reliability over {number(self.mission.hours)} h at {conditions}: {reliability}. "
            f"Mean life {stated(self.prediction.mean_life, 'h')}."
        )

    def key_sections(self) -> list[Section]:
        return self.sections()[:2]

    def sections(self) -> list[Section]:
        shares = [self._mechanism_section()] if len(self.groups.mechanisms) > 1 else []
        return [self._mission_section(), *shares, self._model_section(), self._group_section()]

    def _mission_section(self) -> Section:
        columns = {"All models": self.prediction} if len(self.models) > 1 else {}
        columns |= self.by_model
        found = columns.values()
        rows = [
            ["Reliability", *(bracketed(p.reliability, _reliability_text) for p in found)],
            ["Mean life [h]", *(bracketed(p.mean_life) for p in found)],
            ["Mean failure rate [FIT]", *(bracketed(p.fit_mean) for p in found)],
            ["Rate at the end [FIT]", *(bracketed(p.fit_end) for p in found)],
        ]
        caption = "Medians with 95 % intervals. 1 FIT is one failure in 10⁹ hours."
        return Section("The mission", ["", *columns], rows, caption)

    def _mechanism_section(self) -> Section:
        rows = []
        for each in self.groups.mechanisms:
            reference = "-" if each.is_implied else f"{number(each.reference)} {each.unit}"
            share = bracketed(self.prediction.shares[each.name], lambda x: f"{100 * x:.0f}")
            rows.append([each.name, reference, share])
        header = ["Mechanism", "Reference intensity", "Share of the mission's hazard [%]"]
        return Section("Mechanisms", header, rows)

    def _model_section(self) -> Section:
        rows = []
        for model in self.models:
            model_cells = [model.name, f"{model.aic:.1f}", f"{model.weight:.3f}"]
            for name, value in model.parameters(self.groups).items():
                rows.append([*model_cells, name, bracketed(value)])
                model_cells = ["", "", ""]  # Only a model's first row names it.
        caption = "At the reference intensities: theta in h, alpha n in h^-(n+1), F0 in 1/h."
        return Section("Models", ["Model", "AIC", "Weight", "Parameter", "Value"], rows, caption)

    def _group_section(self) -> Section:
        rows = []
        for index, intensities in enumerate(self.groups.intensities[:MOST_GROUPS]):
            lives, expected = self.groups.lives_of(index), self.expected_failures[index]
            counts = [str(lives.tests), str(lives.failures), f"{expected:.1f}"]
            rows.append([describe(self.groups, intensities), number(lives.time.max()), *counts])
        header = ["Group", "Longest [h]", "Devices", "Failed", f"Expected ({self.models[0].name})"]
        hidden = len(self.groups.intensities) - len(rows)
        return Section("Groups", header, rows, f"And {hidden} more." if hidden else "")

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.ageing.figures import figures

        return figures(self)

    def appendix(self) -> list[Section]:
        names = [describe(self.groups, intensities) for intensities in self.groups.intensities]
        column = [names[group] for group in self.groups.group]
        return [lives_section(self.groups.lives, "h", {"Group": column})]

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


def _reliability_text(value: float) -> str:
    """Return a reliability with more decimals the nearer it is to 1, so that 1 - R shows."""
    if value < 0.1:
        return number(value, 2)
    decimals = min(2 - math.floor(math.log10(max(1 - value, 1e-12))), 12) - (value > 0.9)
    return f"{value:.{decimals}f}"
