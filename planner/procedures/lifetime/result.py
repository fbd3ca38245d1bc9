"""The result of a lifetime analysis, as text, tables and JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from planner.formatting import cells, counted, labelled, number
from planner.procedures.lifetime.estimates import LifetimeEstimates
from planner.procedures.shared.allowance_text import allowance_method, allowance_numbers
from planner.procedures.shared.decades import decade_sections
from planner.procedures.shared.design_value import DesignRule, DesignValue
from planner.procedures.shared.file_allowances import FileAllowances
from planner.procedures.shared.lives import lives_section
from planner.procedures.shared.sought import Aim, Seeking, Setup, Sought
from planner.results import FileResult, Result, Section
from planner.state.domains import form_of_lives
from planner.state.settings import FIRST_PULSES
from posteriors.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HOW_WEIGHTED = (
    "Priors are flat, but for a line's scatter, where they fall with its size. The MAP is that of "
    "flat priors, which is the MLE. The distributions of a relation share one prior and are "
    "weighted by integrated likelihood; relations, by Akaike weights."
)
_METHOD = (
    "Each test enters the likelihood as an exact, left-, interval- or right-censored life, after "
    "Smalakys and Melninkaitis, Opt. Express 29 (2021); the random fatigue limit is after Pascual "
    "and Meeker (1999). Damage of another failure mode right-censors the mode under study. "
    "Posteriors are integrated by adaptive importance sampling. Lives and safe levels are medians "
    "of the model average, with 95 % highest-density intervals on the axis of ln life or of the "
    f"stress. They hold only as far as the stress-life relation does. {_HOW_WEIGHTED}"
)

DESIGN_RULE = DesignRule(4)


@dataclass(frozen=True, eq=False)
class Lifetime(LifetimeEstimates, FileResult, Seeking):
    """The result of ``fit_lifetime``.

    ``life``, ``safe_level`` and ``risk`` predict for any conditions. ``predicted_lives``,
    ``safe_levels`` and ``risks`` hold the predictions that the call asked for.
    """

    modes: Mapping[str, "Lifetime"] = field(default_factory=dict)

    short_method = "The life against the level, by a Bayesian fit of all failures and survivals."

    @property
    def form(self) -> tuple[str, ...]:
        return form_of_lives(self.time_unit)

    @cached_property
    def allowances(self) -> FileAllowances:
        """The design values, with the allowances for the calibration and for the use beam.

        Nobody designs for half the parts to fail, so shares from 50 % up get no design value unless
        the headline is about them.
        """
        asked = (found.aim for found in (*self.safe_levels, *self.predicted_lives))
        aims = [a for a in asked if a.probability < 0.5 or a.probability == self.leading_share]
        names = self.file, "test", self.level_name or "level", self.level_unit, self.time_unit
        setup, posterior_of = Setup(*names, conditions=self.details), self.predictor.posterior_of
        return FileAllowances(self.stated, DESIGN_RULE, self.lives, aims, posterior_of, setup)

    @property
    def design_values(self) -> list[DesignValue]:
        """The lower bounds on the safe levels and lives asked for; then those for a use beam."""
        return self.allowances.design_values

    @property
    def design_value(self) -> DesignValue:
        """The main design value: of the safe level if a life is required, or else of the life."""
        return self.allowances.design_value

    @property
    def method(self) -> str:
        return f"{_METHOD} {allowance_method(self.allowances)}"

    @property
    def caveats(self) -> list[str]:
        beyond = "Beyond the tests, it holds only as far as the fitted stress-life relation does."
        meter = "The error in measuring the level is not included."
        return [beyond] if self.stated.calibration else [beyond, meter]

    @property
    def title(self) -> str:
        return f"Lifetime: {self.file}"

    @property
    def aim(self) -> Aim:
        """What a comparison uses: the first safe level if a life is required, or else a life."""
        return [*self.safe_levels, *self.predicted_lives][0].aim

    @property
    def setup(self) -> Setup:
        """The units and conditions, which a comparison checks against the other sample's."""
        return self.allowances.setup

    def sought_for(self, aim: Aim, for_use_beam: bool = False) -> Sought:
        """Return the posterior of a life or a safe level, for a comparison.

        Args:
            aim: which life or level, and at which share failed.
            for_use_beam: carry it to the use beam, if one is stated.
        """
        if self.has_slope == (aim.level is None and aim.life is None):
            raise InputError("Life depends on the level in only one of these. Fit them alike.")
        if for_use_beam:
            aim = aim._replace(probability=self.stated.under_test_beam(aim.probability))
        return self.predictor.sought(aim)

    @property
    def headline(self) -> str:
        return self.allowances.led(super().headline)

    def key_sections(self) -> list[Section]:
        return [*super().sections(), *self.allowances.sections()]

    def sheet_sections(self) -> list[Section]:
        decades = []
        if self.has_slope and self.time_unit == "pulses":
            decades = decade_sections(
                self.lives, self.level_unit, lambda n: self.safe_level(n, 0.5), FIRST_PULSES
            )
        return [*decades, *self.allowances.sections(), *super().sections()]

    def sections(self) -> list[Section]:
        if not self.modes:
            return [*self.key_sections(), *self._model_sections()]
        rows = [[name, str(mode.failures), mode.headline] for name, mode in self.modes.items()]
        caption = "The tables above are for damage of any mode, taking the modes as independent."
        by_mode = Section("Each failure mode alone", ["Mode", "Failures", "Result"], rows, caption)
        sections = [*self.key_sections(), by_mode]
        for name, mode in self.modes.items():
            sections += mode._model_sections(f" ({name})")
        return sections

    def _model_sections(self, suffix: str = "") -> Iterator[Section]:
        """Yield the tables of one failure mode's models. ``suffix`` names the mode in titles."""
        columns = ["", "Median", "95 % interval"]
        if rows := self._usual_term_rows():
            yield Section(f"In the usual terms{suffix}", ["Model", *columns], rows)

        rows = []
        for name, fit in self.models.items():
            mle = ", ".join(f"{key} {number(value, 5)}" for key, value in (fit.mle or {}).items())
            rows.append([name, f"{fit.weight:.3f}", f"{fit.log_likelihood:.3f}", mle or "no peak"])
        title = f"Models{suffix}, from {counted(self.failures, 'failure')} in {self.tests} tests"
        header = ["Model", "Weight", "Log-likelihood", "MAP and MLE"]
        yield Section(title, header, rows, _HOW_WEIGHTED)

        rows = [[name, *cells(value)] for name, value in self.best_model.parameters.items()]
        yield Section(f"Parameters of {self.best_model.name}{suffix}", columns, rows)

    def _usual_term_rows(self) -> list[list[str]]:
        """Return the rows of k, beta and eta, for the best model and for every Weibull model."""
        at_level = "" if self.eta_level is None else f" at {self.level_text(self.eta_level)}"
        eta = labelled(f"characteristic life η{at_level}", self.time_unit)
        labels = {"k": "slope k", "beta": "shape β", "eta": eta}
        return [
            [model, labels[key], *cells(value)]
            for model, terms in self.usual_terms.items()
            for key, value in terms.items()
            if model == self.best_model.name or "beta" in terms
        ]

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.lifetime.figures import figures

        return figures(self)

    def appendix(self) -> list[Section]:
        columns = {self.level_heading: [number(level, 9) for level in self.lives.level]}
        if any(self.row_modes):
            columns["Mode"] = list(self.row_modes)
        return [lives_section(self.lives, self.time_unit, columns)]

    def to_dict(self) -> dict[str, Any]:
        models = {name: self.model_dict(name) for name in self.models}
        for mode, result in self.modes.items():
            models |= {f"{mode}: {name}": result.model_dict(name) for name in result.models}
        # Two bases have a to_dict: Result gives the headline and warnings, and super() the
        # predictions.
        inherited = Result.to_dict(self) | super().to_dict()
        return inherited | {
            "models": models,
            **allowance_numbers(self.allowances),
            "design_values": [each.to_dict() for each in self.design_values],
            "weights": _HOW_WEIGHTED,
            "skipped": dict(self.skipped),
            "modes": {name: mode.to_dict() for name, mode in self.modes.items()},
        }
