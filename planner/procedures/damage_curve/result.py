"""The result of a damage curve's analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from planner.procedures.damage_curve import text
from planner.procedures.damage_curve.estimates import CurveEstimates
from planner.procedures.damage_curve.laws import ModeCurve
from planner.results import FileResult, Section
from planner.state.domains import LASER_FORM
from posteriors.interval import Interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class DamageCurve(CurveEstimates, FileResult):
    """The result of ``fit_damage_curve``: its thresholds, with words, warnings and figures."""

    @property
    def title(self) -> str:
        return f"Damage curve: {self.file}"

    @property
    def headline(self) -> str:
        return text.headline(self)

    @property
    def method(self) -> str:
        return f"{text.OF_SITES} {text.METHOD}" if self.safe else text.METHOD

    def sections(self) -> list[Section]:
        return text.sections(self)

    def key_sections(self) -> list[Section]:
        return text.key_sections(self)

    @property
    def form(self) -> Sequence[str]:
        return LASER_FORM

    @property
    def caveats(self) -> Sequence[str]:
        return [
            "Beyond the tests, the laws that fit them are taken to go on. A failure mode that sets "
            "in later would not have been seen.",
            "The error in measuring the fluence is not included.",
        ]

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.damage_curve.figures import figures

        return figures(self)

    def appendix(self) -> list[Section]:
        return text.appendix(self)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "unit": self.unit,
            "safe_level": self._safe_levels(),
            "thresholds": [
                {"pulses": n, **self.threshold(n).to_dict(), "mode": self.limiting_mode(n).name}
                for n in self.at
            ],
            "modes": {curve.name: self._mode_dict(curve) for curve in self.modes},
            "left_out": list(self.left_out),
        }

    def _safe_levels(self, mode: str | None = None) -> list[dict[str, Any]]:
        if not (safe := self.safe):
            return []
        return [
            {"pulses": n, "probability": safe.probability}
            | safe.level(n, mode=mode).to_dict()
            | {"mode": mode or safe.limiting_mode(n)}
            for n in self.at
        ]

    def _mode_dict(self, curve: ModeCurve) -> dict[str, Any]:
        def by_pulses(intervals: Sequence[Interval | None]) -> list[dict[str, float]]:
            pairs = zip(self.at, intervals, strict=True)
            return [{"pulses": n, **interval.to_dict()} for n, interval in pairs if interval]

        laws = {
            fit.law.name: {
                "formula": fit.law.formula,
                "same_as": fit.law.same_as,
                "parameters": dict(fit.parameters),
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "delta_aic": fit.delta_aic,
                "weight": fit.weight,
                "zero_at": self.zero_at(curve, fit),
                "converged": fit.converged,
                "thresholds": by_pulses([fit.threshold(n) for n in self.at]),
            }
            for fit in curve.laws
        }
        return {
            "classes": [
                {"pulses": t.pulses, **t.interval.to_dict(), "iso": curve.iso_threshold(t.pulses)}
                for t in curve.classes
            ],
            "safe_level": self._safe_levels(curve.name),
            "best": curve.best.law.name,
            "laws": laws,
            "thresholds": by_pulses([curve.threshold(n) for n in self.at]),
            "iso": {
                law: [{"pulses": n, "estimate": v} for n, v in zip(self.at, values, strict=True)]
                for law, values in self.iso_extrapolations(curve).items()
            },
        }
