"""``fit_lifetime``: life at a use level from censored tests (Smalakys and Melninkaitis 2021)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner import units
from planner.arguments import (
    CONFIDENCE,
    Names,
    Numbers,
    checked_confidence,
    checked_share,
    count_in,
    counts_in,
    names_among,
    numbers_in,
    share_in,
)
from planner.fields import lists_keywords
from planner.procedures.lifetime.estimates import ModelFit
from planner.procedures.lifetime.one_outcome import LifeBound
from planner.procedures.lifetime.predictions import (
    PROBABILITIES,
    Predictor,
    checked_log_time,
    checked_stress,
)
from planner.procedures.lifetime.result import Lifetime
from planner.procedures.lifetime.warnings import fit_warnings, knee_warnings, reach_warnings
from planner.state.settings import FIRST_PULSES
from planner.state.typed_levels import levels_in
from planner.tables.lives import LifeTable, read_lives
from planner.tables.options import LIFE_COLUMNS, Columns, ReadOptions
from planner.tables.reader import Source, read_table
from posteriors.device import Backend, backend
from posteriors.errors import InputError
from posteriors.life.average import Competing, ModelAverage, model_weights
from posteriors.life.distributions import DISTRIBUTIONS
from posteriors.life.fit import RELATIONS, fit
from posteriors.life.lives import Lives
from posteriors.life.relations import ArrheniusAxis, Axis, LogAxis
from posteriors.warning import ResultWarning

_FOR_ANY_LOAD = ("lognormal", "weibull")
_SCALES = {"K": (0.0, 1.0), "°C": (-273.15, 1.0), "°F": (-459.67, 5 / 9)}


@lists_keywords(LIFE_COLUMNS)
def fit_lifetime(
    file: Source,
    options: ReadOptions | None = None,
    *,
    at: Numbers = None,
    life: Numbers = None,
    probability: Numbers = None,
    target: float | str | None = None,
    confidence: float | str | None = None,
    relation: Names = None,
    distribution: Names = None,
    first_pulses: int | str | None = None,
    mode: str | None = None,
    unit: str | None = None,
    device: str = "auto",
    **columns: Any,
) -> Lifetime | LifeBound:
    """Return lives and safe levels from a file of life tests, averaged over stress-life models.

    If nothing failed, or everything did before its first check, the result is a bound on the risk.

    Args:
        file: a CSV, text or Excel table.
        options: how to read it, and which rows to keep.
        at: the use levels at which to give the life; by default the lowest one tested.
        life: the required lives, in the file's unit of time, for which to give the safe level.
        probability: the shares failed at which to give both; by default 0.01, 0.1 and 0.5.
        target: the share failed that leads, in the headline and the design value.
        confidence: of the design values; by default 0.95.
        relation: ``power``, ``arrhenius``, ``constant`` or ``fatigue-limit``, or several. By
            default arrhenius for temperatures, constant without levels, and otherwise power.
        distribution: ``lognormal``, ``weibull``, ``degenerate``, ``gamma-9``, ``gamma-2``,
            ``frechet`` or ``burr``, or several. By default the first three; for pulses, all. All
            but the first two describe defects under a beam, so for other loads they get no weight
            unless they are named here.
        first_pulses: damage within this many pulses counts only as that, where 30 or more sites
            failed later. By default 30; with ``distribution``, 1.
        mode: one failure mode, or ``any`` to pool them. By default each is fitted by itself, and
            the predictions are for whichever comes first.
        unit: convert the levels to this; or their unit, if the header gives none.
        device: ``auto``, ``cpu``, ``cuda`` or ``mps``.
        **columns: needed only where the headers do not tell.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> result = planner.fit_lifetime(example("two_mode_s_on_1.csv"), mode="any", at=5)
        >>> result.life(5, 0.01).estimate < result.life(5, 0.5).estimate
        True
    """
    read = read_table(file, options)
    table = read_lives(read, Columns.of(columns, LIFE_COLUMNS), unit)
    relations = names_among(RELATIONS, relation, "relation") or [_usual_relation(table)]
    table, axis = _with_axis(table, relations)
    analysis = _Analysis(
        table,
        axis,
        relations,
        names_among(DISTRIBUTIONS, distribution, "distribution")
        or _usual_distributions(table, relations),
        levels_in(at, table.level_unit, "`at`"),
        counts_in(life, "`life`"),
        _shares(target, probability),
        checked_confidence(
            CONFIDENCE if confidence is None else share_in(confidence, "`confidence`")
        ),
        (1 if distribution else FIRST_PULSES)
        if first_pulses is None
        else count_in(first_pulses, "`first_pulses`"),
        backend(device),
        weighed=DISTRIBUTIONS if distribution or table.is_laser else _FOR_ANY_LOAD,
    )
    asked = analysis.at, analysis.lives_required, analysis.probabilities[0]
    if bound := LifeBound.of(read, table, *asked, analysis.confidence):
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
    return replace(result, notes=notes, warnings=warnings, file=read.file, details=read.metadata)


@dataclass(frozen=True)
class _Analysis:
    table: LifeTable
    axis: Axis
    relations: Sequence[str]
    distributions: Sequence[str]
    at: Sequence[float]
    lives_required: Sequence[float]
    probabilities: Sequence[float]
    confidence: float
    first_pulses: int
    backend: Backend
    weighed: Collection[str]

    def __post_init__(self) -> None:
        if not self.first_pulses >= 1:
            raise InputError(f"`first_pulses` is 1 or more, not {self.first_pulses}.")
        for level in self.at if self.has_slope else ():
            checked_stress(self.axis, level)
        for life in self.lives_required:
            checked_log_time(life)
        for probability in self.probabilities:
            checked_share(probability)

    @property
    def has_slope(self) -> bool:
        return set(self.relations) != {"constant"}

    def of(self, lives: Lives) -> Lifetime:
        """Fit one failure mode, by every model that its tests can settle."""
        stresses = self.axis.stress(lives.level) if self.has_slope else np.zeros(len(lives))
        stressed = replace(lives, level=stresses)
        stressed = (stressed.in_whole_pulses() if self.table.is_counted else stressed).merged()
        pooled = stressed
        if self.table.time_unit == "pulses":
            pooled = stressed.with_first_pooled(self.first_pulses).merged()
        posteriors, skipped = [], {}
        for relation in self.relations:
            for name in self.distributions:
                try:
                    shape = DISTRIBUTIONS[name]
                    posteriors.append(fit(stressed, relation, shape, self.backend, pooled))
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

    def competing(self) -> Lifetime:
        """Fit every failure mode by itself, and predict for whichever comes first."""
        modes, warnings = {}, []
        for name in self.table.mode_names:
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
            confidence=self.confidence,
        )
        tested = table.lives.level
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


def _shares(target: float | str | None, probability: Numbers) -> list[float]:
    leading = [] if target is None else [share_in(target, "`target`")]
    others = numbers_in(probability, "`probability`") or PROBABILITIES
    return list(dict.fromkeys([*leading, *others]))


def _usual_relation(table: LifeTable) -> str:
    if table.level_name is None:
        return "constant"
    return "arrhenius" if table.is_temperature else "power"


def _usual_distributions(table: LifeTable, relations: Sequence[str]) -> list[str]:
    """Return the default distributions. Defects under a beam give more shapes than metals do."""
    if table.time_unit == "pulses" and "fatigue-limit" not in relations:
        return list(DISTRIBUTIONS)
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
        if sloping and table.lives.level.min() <= 0:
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
    if unit not in _SCALES:
        raise InputError(f"The arrhenius relation needs temperatures in °C, K or °F, not {unit}.")
    if table.lives.level.min() <= _SCALES[unit][0]:
        raise InputError(f"{table.lives.level.min():g} {unit} is not above absolute zero.")
    return replace(table, level_unit=unit), ArrheniusAxis(*_SCALES[unit])
