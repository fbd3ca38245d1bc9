"""What a lifetime analysis found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from planner.procedures.lifetime.predictions import Predictions, open_span
from planner.procedures.shared.lives_section import lives_section
from planner.results import Section, counted, details_section, number
from posteriors.interval import Interval
from posteriors.life.average import ModelAverage
from posteriors.life.fit import ModelPosterior
from posteriors.samplers.draws import Draws
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "Each test enters the likelihood as an exact, left-, interval- or right-censored life, after "
    "Smalakys and Melninkaitis, Opt. Express 29 (2021); the random fatigue limit is after Pascual "
    "and Meeker (1999). Damage of another failure mode right-censors the mode under study. "
    "Posteriors are integrated by adaptive importance sampling. Lives and safe levels are medians "
    "of the model average, with 95 % highest-density intervals on the axis of ln life or of the "
    "stress. They hold only as far as the stress-life relation does."
)
WEIGHTS = (
    "Priors are flat, so the MAP is the MLE. The distributions of a relation share one prior and "
    "are weighted by integrated likelihood; relations, by Akaike weights."
)


@dataclass(frozen=True, eq=False)
class ModelFit:
    """One relation with one distribution, and its share of the average."""

    posterior: ModelPosterior
    weight: float

    @property
    def belief(self) -> ModelAverage:
        return ModelAverage.of([self.posterior], [1.0])

    @property
    def log_likelihood(self) -> float:
        return self.posterior.log_likelihood

    @property
    def mle(self) -> dict[str, float] | None:
        """None where the likelihood has no peak, as when checks are too coarse to show scatter."""
        peak = self.posterior.model.parameters(self.posterior.peak[None])
        return {name: float(v) for name, v in peak.items()} if self.posterior.has_peak else None

    @property
    def draws(self) -> dict[str, Draws]:
        sample = self.posterior.sample
        named = self.posterior.model.parameters(sample.points)
        return {name: Draws(v.numpy(), sample.weights.numpy()) for name, v in named.items()}

    @property
    def parameters(self) -> dict[str, Interval]:
        return {name: draws.hpd() for name, draws in self.draws.items()}

    def to_dict(self) -> dict[str, Any]:
        mle = self.mle
        return {
            "weight": self.weight,
            "map": mle,
            "mle": mle and mle | {"log_likelihood": self.log_likelihood},
            "aic": self.posterior.aic,
            "parameters": {name: value.to_dict() for name, value in self.parameters.items()},
            "effective_draws": round(self.posterior.sample.effective_size),
        }


@dataclass(frozen=True, eq=False)
class Lifetime(Predictions):
    """The result of ``fit_lifetime``.

    Attributes:
        models: by names such as ``power/lognormal``, heaviest first. Empty where modes compete.
        modes: where they do, each one's own analysis; the predictions here are for any of them.
        skipped: the models that the tests could not settle, with the reason.
        row_modes: the failure mode of each row of ``lives``, if the file names them.
    """

    models: Mapping[str, ModelFit] = field(default_factory=dict)
    modes: Mapping[str, "Lifetime"] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[ResultWarning] = ()
    row_modes: Sequence[str] = ()
    file: str = ""
    details: Mapping[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"Lifetime: {self.file}"

    @property
    def method(self) -> str:
        return f"{_METHOD} {WEIGHTS}"

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.lifetime.figures import analysis_figures

        return analysis_figures(self)

    def preamble(self) -> list[Section]:
        return details_section(self.details)

    def appendix(self) -> list[Section]:
        columns = {self.level_heading: [number(level, 9) for level in self.lives.level]}
        if any(self.row_modes):
            columns["Mode"] = list(self.row_modes)
        return [lives_section(self.lives, self.time_unit, columns)]

    def sections(self) -> list[Section]:
        sections = super().sections()
        if self.modes:
            sections.append(self._by_mode())
        for name, mode in (self.modes or {"": self}).items():
            sections += mode._model_sections(f" ({name})" if name else "")
        return sections

    def _by_mode(self) -> Section:
        rows = [
            [name, str(mode.failures), mode.headline] for name, mode in self.modes.items()
        ]  # fmt: skip
        caption = "The tables above are for damage of any mode, taking the modes as independent."
        return Section("Each failure mode alone", ["Mode", "Failures", "Result"], rows, caption)

    def _model_sections(self, suffix: str) -> list[Section]:
        rows = [
            [
                name,
                f"{fit.weight:.3f}",
                f"{fit.log_likelihood:.3f}",
                ", ".join(f"{k} {number(v, 5)}" for k, v in (fit.mle or {}).items()) or "no peak",
            ]
            for name, fit in self.models.items()
        ]
        name, best = next(iter(self.models.items()))
        parameters = [[k, number(v.estimate), open_span(v)] for k, v in best.parameters.items()]
        title = f"Models{suffix}, from {counted(self.failures, 'failure')} in {self.tests} tests"
        return [
            Section(title, ["Model", "Weight", "Log-likelihood", "MAP and MLE"], rows, WEIGHTS),
            Section(f"Parameters of {name}{suffix}", ["", "Median", "95 % interval"], parameters),
        ]

    def to_dict(self) -> dict[str, Any]:
        models = dict(self.models) | {
            f"{mode}: {name}": fit
            for mode, result in self.modes.items()
            for name, fit in result.models.items()
        }
        return super().to_dict() | {
            "models": {name: fit.to_dict() for name, fit in models.items()},
            "weights": WEIGHTS,
            "skipped": dict(self.skipped),
            "modes": {name: mode.to_dict() for name, mode in self.modes.items()},
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "warning_codes": [warning.code for warning in self.warnings],
        }
