"""What ``planner ageing`` answers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.procedures.ageing.hazards import HazardFit
from planner.procedures.ageing.mission import Mission, describe
from planner.procedures.ageing.read import Groups
from planner.procedures.shared.lives_section import lives_section
from planner.results import Section, details_section, number, stated
from posteriors.ageing import Hazard
from posteriors.arrays import Floats
from posteriors.interval import Interval
from posteriors.samplers.ensemble import mixed, summary
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "Combined ageing after Bogatov et al. (Quantum Electron. 41, 2011). The failure rates of the "
    "mechanisms add, and each depends on the product of its intensity and time: as one power "
    "(Weibull) or as a polynomial. All groups enter one censored likelihood. The prior is flat in "
    "the square root of each term's expected failures, and in the logarithm of the Weibull shape "
    "from 1 to 20. The models are sampled with emcee and averaged by their Akaike weights. Values "
    "are medians with equal-tailed 95 % intervals."
)

FIT = 1e-9
"""One failure in time, per hour."""

MOST_GROUPS = 30
"""More than these are neither listed nor checked one by one."""


@dataclass(frozen=True)
class MissionPrediction:
    """What becomes of a device in a mission.

    Attributes:
        reliability: the probability that it works to the end.
        mean_life: in hours, were the mission's conditions to last.
        fit_mean: the failure rate in FIT, averaged over the mission.
        fit_end: the same at the mission's end, where it is highest.
        shares: each mechanism's part of the accumulated hazard.
    """

    reliability: Interval
    mean_life: Interval
    fit_mean: Interval
    fit_end: Interval
    shares: Mapping[str, Interval]

    def to_dict(self) -> dict[str, Any]:
        return {
            "reliability": self.reliability.to_dict(),
            "mean_life": self.mean_life.to_dict(),
            "fit_mean": self.fit_mean.to_dict(),
            "fit_end": self.fit_end.to_dict(),
            "shares": {name: share.to_dict() for name, share in self.shares.items()},
        }


@dataclass(frozen=True, eq=False)
class Ageing:
    """Hazard models fitted to the groups, lowest AIC first, and what they say of a mission."""

    groups: Groups
    models: Sequence[HazardFit]
    mission: Mission
    file: str
    details: Mapping[str, str]
    notes: Sequence[str] = ()
    warnings: Sequence[ResultWarning] = ()

    def draws(self, quantity: Callable[[Hazard], Floats], model: HazardFit | None = None) -> Floats:
        """A function of the hazard, drawn from one model or from all by their weights."""
        if model:
            return quantity(model.draws)
        return mixed([quantity(m.draws) for m in self.models], [m.weight for m in self.models])

    def predict(self, mission: Mission, model: HazardFit | None = None) -> MissionPrediction:
        relative, hours = self.groups.relative(mission.intensities), mission.hours
        parts = self.draws(lambda hazard: hazard.accumulated(relative, hours)[..., 0], model)
        xi = parts.sum(1)
        shares = zip(self.groups.mechanisms, parts.T / np.maximum(xi, 1e-300), strict=True)
        return MissionPrediction(
            reliability=summary(np.exp(-xi)),
            mean_life=summary(self.draws(lambda hazard: hazard.mean_life(relative), model)),
            fit_mean=summary(xi / hours / FIT),
            fit_end=summary(self.draws(lambda hazard: hazard.rate(relative, hours), model) / FIT),
            shares={mechanism.name: summary(share) for mechanism, share in shares},
        )

    @cached_property
    def prediction(self) -> MissionPrediction:
        """For the mission, averaged over the models."""
        return self.predict(self.mission)

    @cached_property
    def by_model(self) -> dict[str, MissionPrediction]:
        return {model.name: self.predict(self.mission, model) for model in self.models}

    @cached_property
    def expected_failures(self) -> Floats:
        """In each group, by the best model."""
        return self.models[0].model.expected_failures(self.models[0].peak)

    @property
    def headline(self) -> str:
        conditions, found = describe(self.groups, self.mission.intensities), self.prediction
        estimate, lower, upper = map(_reliability, found.reliability.to_dict().values())
        return (
            f"Reliability over {number(self.mission.hours)} h at {conditions}: {estimate} (95 % "
            f"interval {lower} to {upper}). Mean life {stated(found.mean_life, 'h')}."
        )

    @property
    def title(self) -> str:
        return f"Ageing: {self.file}"

    @property
    def method(self) -> str:
        return _METHOD

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.ageing.figures import figures

        return figures(self)

    def preamble(self) -> list[Section]:
        return details_section(self.details)

    def appendix(self) -> list[Section]:
        names = [describe(self.groups, intensities) for intensities in self.groups.intensities]
        column = [names[group] for group in self.groups.group]
        return [lives_section(self.groups.lives, "h", {"Group": column})]

    def sections(self) -> list[Section]:
        sections = [self._mission(), self._mechanisms(), self._models(), self._groups()]
        return [section for section in sections if section.rows]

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
        return {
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
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "warning_codes": [warning.code for warning in self.warnings],
        }

    def _mission(self) -> Section:
        columns = {"All models": self.prediction} if len(self.models) > 1 else {}
        columns |= self.by_model
        found = columns.values()
        rows = [
            ["Reliability", *(_bounded(p.reliability, _reliability) for p in found)],
            ["Mean life [h]", *(_bounded(p.mean_life) for p in found)],
            ["Mean failure rate [FIT]", *(_bounded(p.fit_mean) for p in found)],
            ["Rate at the end [FIT]", *(_bounded(p.fit_end) for p in found)],
        ]
        caption = "Medians with 95 % intervals. 1 FIT is one failure in 10⁹ hours."
        return Section("The mission", ["", *columns], rows, caption)

    def _mechanisms(self) -> Section:
        shares = self.prediction.shares
        rows = [
            [
                m.name,
                "-" if m.is_implied else f"{number(m.reference)} {m.unit}",
                _bounded(shares[m.name], lambda share: f"{100 * share:.0f}"),
            ]
            for m in self.groups.mechanisms
        ]
        header = ["Mechanism", "Reference intensity", "Share of the mission's hazard [%]"]
        return Section("Mechanisms", header, rows if len(rows) > 1 else [])

    def _models(self) -> Section:
        rows = []
        for model in self.models:
            lead = [model.name, f"{model.aic:.1f}", f"{model.weight:.3f}"]
            for name, value in model.parameters(self.groups).items():
                rows.append([*lead, name, _bounded(value)])
                lead = ["", "", ""]
        caption = "At the reference intensities: theta in h, alpha n in h^-(n+1), F0 in 1/h."
        return Section("Models", ["Model", "AIC", "Weight", "Parameter", "Value"], rows, caption)

    def _groups(self) -> Section:
        rows = []
        for index, intensities in enumerate(self.groups.intensities[:MOST_GROUPS]):
            lives, expected = self.groups.lives_of(index), self.expected_failures[index]
            counts = [str(lives.tests), str(lives.failures), f"{expected:.1f}"]
            rows.append([describe(self.groups, intensities), number(lives.time.max()), *counts])
        header = ["Group", "Longest [h]", "Devices", "Failed", f"Expected ({self.models[0].name})"]
        hidden = len(self.groups.intensities) - len(rows)
        return Section("Groups", header, rows, f"And {hidden} more." if hidden else "")


def _reliability(value: float) -> str:
    """With two digits of what it lacks from one: 0.52, 0.9987."""
    if value < 0.1:
        return number(value, 2)
    return f"{value:.{min(2 - math.floor(math.log10(max(1 - value, 1e-12))), 12) - (value > 0.9)}f}"


def _bounded(interval: Interval, text: Callable[[float], str] = lambda v: number(v, 3)) -> str:
    return f"{text(interval.estimate)} ({text(interval.lower)} to {text(interval.upper)})"
