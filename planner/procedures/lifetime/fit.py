"""``fit_lifetime``: life at a use level from censored tests (Smalakys and Melninkaitis 2021)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner import units
from planner.arguments import (
    checked_share,
    names_among,
)
from planner.procedures.lifetime.analysis import LIFETIME, LifetimeOptions
from planner.procedures.lifetime.estimates import ModelFit
from planner.procedures.lifetime.one_outcome import LifeBound
from planner.procedures.lifetime.predictions import (
    PROBABILITIES,
    Predictor,
    checked_log_time,
    checked_stress,
)
from planner.procedures.lifetime.result import Lifetime
from planner.procedures.lifetime.second_level import SecondLevel, arrhenius_axis
from planner.procedures.lifetime.warnings import fit_warnings, knee_warnings, reach_warnings
from planner.state.settings import FIRST_PULSES, Settings
from planner.state.typed_levels import levels_in
from planner.tables.lives import LifeTable, read_lives
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.device import Backend, backend
from posteriors.errors import InputError
from posteriors.life.average import Competing, ModelAverage, model_weights
from posteriors.life.distributions import DISTRIBUTIONS
from posteriors.life.fit import RELATIONS, ModelPosterior, fit
from posteriors.life.fit_histories import fit_histories
from posteriors.life.histories import Histories
from posteriors.life.lives import Lives
from posteriors.life.relations import Axis, Line, LogAxis
from posteriors.warning import ResultWarning
from posteriors.work import tracked

_STRAIGHT = {"power", "arrhenius"}
_FOR_ANY_LOAD = ("lognormal", "weibull")


@LIFETIME.public
def fit_lifetime(read: Table, columns: Columns, asked: LifetimeOptions) -> Lifetime | LifeBound:
    """Return lives and safe levels from a file of life tests, averaged over stress-life models.

    If nothing failed, or everything did before its first check, the result is a bound on the risk.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> result = planner.fit_lifetime(example("two_mode_s_on_1.csv"), mode="any", at=5)
        >>> result.life(5, 0.01).estimate < result.life(5, 0.5).estimate
        True
    """
    table = read_lives(read, columns, asked.unit, takes_steps=True, second_level=asked.second_level)
    (second, table), mode = SecondLevel.of(table, asked.second_at), asked.mode
    relations = names_among(RELATIONS, asked.relation, "relation") or [_usual_relation(table)]
    table, axis = _with_axis(table, relations)
    named = names_among(DISTRIBUTIONS, asked.distribution, "distribution")
    leading = [] if asked.target is None else [asked.target]
    shares = list(dict.fromkeys([*leading, *(asked.probability or PROBABILITIES)]))
    _check_allowances(asked, table, relations)
    analysis = _Analysis(
        table,
        axis,
        relations,
        distributions=named or _usual_distributions(table, relations),
        at=levels_in(asked.at, table.level_unit, "`at`"),
        lives_required=asked.life,
        probabilities=[checked_share(share) for share in shares],
        stated=asked.stated(table.level_unit, asked.confidence, shares),
        first_pulses=asked.first_pulses or (1 if named else FIRST_PULSES),
        backend=backend(asked.device),
        weighed=DISTRIBUTIONS if named or table.is_laser else _FOR_ANY_LOAD,
        second=second,
    )
    goals = analysis.at, analysis.lives_required, analysis.probabilities[0]
    bearing = _for_a_bound(table, second)
    if bound := bearing and LifeBound.of(read, bearing, *goals, asked.confidence):
        if asked.calibration or asked.use_beam:
            text = (
                "These bounds are for the test beam and for the levels as they were measured. "
                "To allow for `use_beam` or `calibration` with no failure, use planner fit with "
                "`qualify`."
            )
            unused = ResultWarning("unused-setting", text)
            return replace(bound, warnings=(unused, *bound.warnings))
        return bound
    notes = list(table.notes)
    if mode and not (mode == "any" and mode not in table.mode_names):
        if not table.mode_names:
            raise InputError(
                "The file names no failure modes. Give their column with `mode_column`."
            )
        result = analysis.of(table.of_mode(mode))
        if len(table.mode_names) > 1:
            text = (
                f"Only {mode!r} counts as a failure here, and another mode may strike far sooner. "
                "For damage of any kind, leave out `mode`."
            )
            result = replace(
                result, warnings=(ResultWarning("mode-left-out", text), *result.warnings)
            )
    elif mode is None and len(table.mode_names) > 1:
        result = replace(analysis.competing(), row_modes=table.modes)
    else:
        result = analysis.of(table.lives)
    if result.has_slope and not analysis.at:
        notes.append("Lives are for the lowest level tested. Give your own with `at`.")
    warnings = (*table.warnings, *result.warnings, *reach_warnings(result))
    warnings += tuple(second.warnings() if second else ())
    allowances = result.allowances
    notes += allowances.notes()
    return replace(result, notes=notes, warnings=(*warnings, *allowances.warnings()))


@dataclass(frozen=True)
class _Analysis:
    """A table of lives, with the models to fit to it and the questions to answer.

    Attributes:
        axis: turns a level into the stress in which the relations are straight lines.
        at: the use levels. ``lives_required`` and ``probabilities`` are the other questions.
        weighed: the distributions that may have weight in the average. Others are only shown.
    """

    table: LifeTable
    axis: Axis
    relations: Sequence[str]
    distributions: Sequence[str]
    at: Sequence[float]
    lives_required: Sequence[float]
    probabilities: Sequence[float]
    stated: Settings
    first_pulses: int
    backend: Backend
    weighed: Collection[str]
    second: SecondLevel | None

    def __post_init__(self) -> None:
        if isinstance(self.table.lives, Histories) and set(self.relations) - _STRAIGHT:
            raise InputError(
                "Steps and `second_level` take the power or the arrhenius relation, and a column "
                "of levels. Name it with `level`; for a fatigue limit, use planner sn-curve."
            )
        for level in self.at if self.has_slope else ():
            checked_stress(self.axis, level)
        for life in self.lives_required:
            checked_log_time(life)

    @property
    def has_slope(self) -> bool:
        return set(self.relations) != {"constant"}

    def of(self, lives: Lives) -> Lifetime:
        """Fit one failure mode, by every model that its tests can settle."""
        stressed = lives.on_axis(self.axis.stress if self.has_slope else np.zeros_like)
        if self.second and isinstance(stressed, Histories):
            stressed = self.second.stressed(stressed)
        stressed = (stressed.in_whole_pulses() if self.table.is_counted else stressed).merged()
        pooled = stressed
        if self.table.time_unit == "pulses":
            pooled = stressed.with_first_pooled(self.first_pulses).merged()
        posteriors, skipped = [], {}
        for relation in self.relations:
            for name in tracked(self.distributions, "Fitting the distributions"):
                try:
                    posteriors.append(self._fitted(stressed, pooled, relation, name))
                except InputError as error:
                    if name in self.weighed:
                        skipped[f"{relation}/{name}"] = str(error)
        counting = [each for each in posteriors if each.model.distribution.name in self.weighed]
        if not counting:
            # A second stress that falls as the level rises is a usual cause.
            pooling = [warning for warning in self.table.warnings if warning.code == "pooled"]
            raise InputError(" ".join([next(iter(skipped.values())), *pooling]))
        shares = dict(zip(counting, model_weights(counting).tolist(), strict=True))
        weights = [shares.get(each, 0.0) for each in posteriors]
        fits = sorted(map(ModelFit, posteriors, weights), key=lambda fit: -fit.weight)
        result = self._predicted(lives, Predictor(ModelAverage.of(posteriors, weights), self.axis))
        result = replace(result, models={fit.posterior.name: fit for fit in fits}, skipped=skipped)
        knee = () if self.table.is_laser else knee_warnings(result)
        return replace(result, warnings=(*knee, *fit_warnings(result, pooled)))

    def _fitted(self, lives: Lives, pooled: Lives, relation: str, name: str) -> ModelPosterior:
        if isinstance(lives, Histories) and isinstance(pooled, Histories):
            line = Line(relation, DISTRIBUTIONS[name], centre=0)
            return fit_histories(lives, self.second.added_to(line) if self.second else line, pooled)
        return fit(lives, relation, DISTRIBUTIONS[name], self.backend, pooled)

    def competing(self) -> Lifetime:
        """Fit every failure mode by itself, and predict for whichever comes first."""
        modes, warnings = {}, []
        for name in tracked(self.table.mode_names, "Fitting the failure modes"):
            try:
                modes[name] = self.of(self.table.of_mode(name))
                warnings += [warning.about(f"Mode {name!r}") for warning in modes[name].warnings]
            except InputError as error:
                warnings.insert(
                    0, ResultWarning("skipped", f"Mode {name!r} could not be fitted. {error}")
                )
        if not modes:
            raise InputError(f"{warnings[0]} To pool the modes, give `mode='any'`.")
        if len(modes) < len(self.table.mode_names):
            text = (
                "These numbers leave out a failure mode, so they are too hopeful for damage of any "
                "kind. Compare them with `mode='any'`."
            )
            warnings.insert(0, ResultWarning("mode-left-out", text))
        lives = self.table.lives
        centre = float(self.axis.stress(np.median(lives.level))) if self.has_slope else 0.0
        beliefs = [mode.predictor.belief for mode in modes.values()]
        belief = Competing(tuple(b for b in beliefs if isinstance(b, ModelAverage)), centre)
        result = self._predicted(lives, Predictor(belief, self.axis))
        return replace(result, modes=modes, warnings=tuple(warnings))

    def _predicted(self, lives: Lives, predictor: Predictor) -> Lifetime:
        table = self.table
        result = Lifetime(
            lives,
            predictor,
            self.has_slope,
            table.level_name or "",
            table.level_unit,
            table.time_unit,
            stated=self.stated,
            second=self.second,
        )
        tested = table.lives.levels
        levels: Sequence[float | None] = self.at or [float(tested.min())]
        if not self.has_slope:
            if not all(np.allclose(tested, level) for level in self.at):
                raise InputError(
                    "The constant relation says nothing about other levels. Leave out `at`, or "
                    "give tests at two or more levels (name their column with `level`)."
                )
            levels = [None]
        result = result.asked(levels, self.lives_required, self.probabilities)
        return result if self.at or not self.has_slope else replace(result, risks=())


def _for_a_bound(table: LifeTable, second: SecondLevel | None) -> LifeTable | None:
    """Return the tests that may bound the risk. Of a unit with steps, the last one counts."""
    lives = table.lives
    if not isinstance(lives, Histories):
        return table
    if lives.failures:
        return None
    if second is None:
        return table
    if second.at > second.tested[1]:
        raise InputError(f"Nothing failed, and no test reached {second.text}. Lower `second_at`.")
    note = f"Only the tests at {second.text} or more count for the bound."
    return replace(table, lives=lives.take(lives.second >= second.at), notes=(*table.notes, note))


def _check_allowances(asked: LifetimeOptions, table: LifeTable, relations: Sequence[str]) -> None:
    """Refuse a calibration or a beam that these lives cannot allow for."""
    if asked.calibration and "arrhenius" in relations:
        raise InputError(
            "`calibration` is a share of the level, which a temperature has not. Leave it out, "
            "and add the thermometer's error to `at`."
        )
    if asked.calibration and "constant" in relations:
        raise InputError(
            "The constant relation cannot say what an error in the level does to the life. Leave "
            "out `calibration`, or give tests at two or more levels."
        )
    if asked.beam_diameter and not (table.level_unit or table.is_laser):
        raise InputError("`beam_diameter` is for laser tests. Give the fluence's `unit`.")


def _usual_relation(table: LifeTable) -> str:
    if table.level_name is None:
        return "constant"
    return "arrhenius" if table.is_temperature else "power"


def _usual_distributions(table: LifeTable, relations: Sequence[str]) -> list[str]:
    """Return the default distributions. Defects under a beam give more shapes than metals do."""
    if table.time_unit == "pulses" and "fatigue-limit" not in relations:
        return list(DISTRIBUTIONS)
    if isinstance(table.lives, Histories) and not table.is_laser:
        return list(_FOR_ANY_LOAD)
    return ["lognormal", "weibull", "degenerate"]


def _with_axis(table: LifeTable, relations: Sequence[str]) -> tuple[LifeTable, Axis]:
    """Return the table with its temperature scale settled, and the axis of the relations."""
    sloping = set(relations) - {"constant"}
    if sloping and table.level_name is None:
        raise InputError(
            f"The {min(sloping)} relation needs levels, and the file has none. Name their column "
            "with `level`, or give `relation='constant'`."
        )
    if "arrhenius" not in sloping:
        if sloping and table.lives.levels.min() <= 0:
            raise InputError(f"The {min(sloping)} relation needs positive levels. Give `unit='K'`.")
        return table, LogAxis()
    if len(sloping) > 1:
        raise InputError(
            "Arrhenius cannot be averaged with a relation for loads. Fit them in turn."
        )
    unit = units.spelled(table.level_unit)
    if not unit:
        unit = "°C"
        text = f"{table.level_name!r} has no unit and was taken as °C. Give `unit` C, K or F."
        table = replace(
            table, level_unit=unit, warnings=(*table.warnings, ResultWarning("no-unit", text))
        )
    unit = {"C": "°C", "F": "°F"}.get(unit, unit)
    return replace(table, level_unit=unit), arrhenius_axis(unit, table.lives.levels.min())
