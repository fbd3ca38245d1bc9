"""One sample of a comparison: its answers in the common units, as far as its tests reach."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner import units
from planner.formatting import with_unit
from planner.procedures.comparison.brackets import Bracket
from planner.procedures.shared.allowances import Allowances
from planner.procedures.shared.lives import lives_of
from planner.procedures.shared.sought import Aim, Seeking, Setup, Sought
from planner.tables.levels import quantity_named
from posteriors.errors import InputError
from posteriors.life.lives import Lives

_AMPLITUDES = {"amplitude": 1.0, "range": 2.0}
_ONE_LEVEL = 1.02  # closer levels are one, applied with the bench's usual error
_LIFE_MARGIN = 2.0  # by this factor a life may lie beyond the tests, and still give an estimate


@dataclass(frozen=True, eq=False)
class Compared:
    """A result that is asked, and answers, in the units of another.

    Attributes:
        common: holds the units and the kind of load of the comparison.
    """

    result: Seeking
    common: Setup

    @cached_property
    def level_factor(self) -> float:
        """What one of its levels is in the common unit. Temperatures have no such factor."""
        return self._common_level(1.0)

    @cached_property
    def time_factor(self) -> float:
        own, common = self.result.setup.time_unit, self.common.time_unit
        return units.convert(1.0, own, common) if own and common else 1.0

    @property
    def aim(self) -> Aim:
        """The result's own aim, in the common units."""
        aim = self.result.aim
        level = None if aim.level is None else units.tidy(self._common_level(aim.level))
        return aim._replace(level=level, life=aim.life and units.tidy(aim.life * self.time_factor))

    @cached_property
    def lives(self) -> Lives | None:
        """Its tests in their own units, if they may give only a bound. Go/no-go tests last 1."""
        if not isinstance(self.result, Allowances):
            return self.result.unfitted
        if self.result.setup.has_ramps and self.result.failures and self.result.seen_intact:
            return None  # a ramp that fails has shown both outcomes
        snapshot = self.result.snapshot
        if not snapshot.settings.longest:
            failed = np.array(snapshot.failed)
            return Lives.of(snapshot.levels, ~failed, np.where(failed, 1, np.inf))
        return lives_of(snapshot.included).stopped_at(snapshot.settings.runout or math.inf)

    def answer(self, aim: Aim, for_use_beam: bool) -> Sought | Bracket:
        """Return the posterior of a level or a life, or its bounds if the tests give no more."""
        found = self._own_answer(self._own_aim(aim), for_use_beam)
        factor = self.time_factor if aim.seeks_life else self.level_factor
        return found.times(factor)

    def calibrated(self, aim: Aim, for_use_beam: bool) -> Sought | Bracket:
        """Return the ``answer`` with the uncertainty of its calibration, if it states one."""
        found, uncertainty = self.answer(aim, for_use_beam), self.result.setup.calibration
        if isinstance(found, Sought) or not uncertainty:
            return found.calibrated(uncertainty) if isinstance(found, Sought) else found
        return found.blurred(self.result.sought_for(self._own_aim(aim)).error_from(uncertainty))

    def _own_answer(self, aim: Aim, for_use_beam: bool) -> Sought | Bracket:
        result, lives, counted = self.result, self.lives, aim
        if lives is None:
            return result.sought_for(aim, for_use_beam)
        is_go_no_go = False
        if isinstance(result, Allowances):
            settings = result.snapshot.settings
            is_go_no_go = not settings.longest
            share = settings.under_test_beam(aim.probability) if for_use_beam else aim.probability
            counted = aim._replace(probability=share, life=None if is_go_no_go else aim.life)
        if not lives.failures or lives.left.all():
            return Bracket.of_one_outcome(lives, counted)
        if not aim.seeks_life and lives.level.max() < _ONE_LEVEL * lives.level.min():
            return Bracket.of_one_level(lives, counted)
        if is_go_no_go or result.extrapolates:
            return result.sought_for(aim, for_use_beam)
        return self._within_the_tests(lives, aim, for_use_beam)

    def _within_the_tests(self, lives: Lives, aim: Aim, for_use_beam: bool) -> Sought | Bracket:
        """Return the answer of a curve that holds only where it was tested.

        Beyond that it cannot rise, so the answer at the last test is a bound.
        """
        setup, longest = self.result.setup, float(lives.time.max())
        name, tested, margin, unit = (
            ("level", lives.level, _ONE_LEVEL, setup.level_unit)
            if aim.seeks_life
            else ("life", lives.time, _LIFE_MARGIN, setup.time_unit)
        )
        asked, low, high = getattr(aim, name) or longest, float(tested.min()), float(tested.max())
        found: Sought | Bracket
        if low / margin <= asked <= high * margin:
            found = self.result.sought_for(aim, for_use_beam)
        else:
            edge = low if asked < low else high
            there = aim._replace(level=edge) if aim.seeks_life else aim._replace(life=edge)
            found = Bracket.of(self.result.sought_for(there, for_use_beam))
            if asked < low:
                found = found.at_least(f"its tests begin at {with_unit(low, unit)}")
            else:
                found = found.at_most(f"its tests end at {with_unit(high, unit)}")
        if aim.seeks_life and found.interval.upper > _LIFE_MARGIN * longest:
            why = f"its tests end at {with_unit(longest, setup.time_unit)}"
            return Bracket.of(found).known_up_to(longest, why)
        lowest = float(lives.level.min())
        if not aim.seeks_life and lives.failed.all():
            # A knee may lie just below the lowest level, where the line would run on.
            ends = Bracket.of(found)
            if np.median(ends.above) < math.log(lowest):
                why = f"everything failed, down to {with_unit(lowest, setup.level_unit)}"
                return ends.reaching(lowest, why)
        return found

    def _own_aim(self, aim: Aim) -> Aim:
        level, own = aim.level, self.result.setup.level_unit
        if level is not None:
            level = units.convert(level / self._load_factor, self.common.level_unit, own)
        life = aim.life and units.tidy(aim.life / self.time_factor)
        return aim._replace(level=level and units.tidy(level), life=life)

    def _common_level(self, level: float) -> float:
        own = self.result.setup.level_unit
        return float(units.convert(level, own, self.common.level_unit)) * self._load_factor

    @property
    def _load_factor(self) -> float:
        own, common = kind_of_load(self.result.setup) or "", self.common.quantity or ""
        is_convertible = own in _AMPLITUDES and common in _AMPLITUDES
        return _AMPLITUDES[common] / _AMPLITUDES[own] if is_convertible else 1.0


def kind_of_load(setup: Setup) -> str | None:
    """Return amplitude, range or maximum. A fit of lives has that only in its column's name."""
    is_load = units.is_load(setup.level_unit) or re.search("stress|strain", setup.level_name, re.I)
    return setup.quantity or (quantity_named(setup.level_name) if is_load else None)


def in_common_units(results: Mapping[str, Seeking]) -> dict[str, Compared]:
    """Return the samples in the units of the first, or refuse those that do not convert."""
    setups = {name: result.setup for name, result in results.items()}
    kinds = {name: "a life" if r.aim.seeks_life else "a level" for name, r in results.items()}
    _refuse_unless(len(set(kinds.values())) == 1, "what they seek", kinds)
    levels = {name: setup.level_unit for name, setup in setups.items()}
    timed = [name for name, result in results.items() if result.aim.seeks_life or result.aim.life]
    times = {name: setups[name].time_unit for name in timed}
    for what, stated in (("unit", levels), ("unit of time", times)):
        first = next(iter(stated.values()), "")
        _refuse_unless(all(units.convertible(u, first) for u in stated.values()), what, stated)
    loads = {name: kind for name, setup in setups.items() if (kind := kind_of_load(setup))}
    is_alike = len(set(loads.values())) < 2 or set(loads.values()) <= _AMPLITUDES.keys()
    _refuse_unless(is_alike, "kind of load", loads)
    common = replace(
        next(iter(setups.values())),
        time_unit=next(iter(times.values()), ""),
        quantity=next(iter(loads.values()), None),
    )
    if "a level" in kinds.values():  # scales with different zeros give no ratio
        zeros = [units.convert(0.0, unit, common.level_unit) for unit in levels.values()]
        _refuse_unless(not any(zeros), "unit", levels)
    return {name: Compared(result, common) for name, result in results.items()}


def _refuse_unless(is_alike: bool, what: str, values: Mapping[str, str]) -> None:
    if not is_alike:
        each = "; ".join(f"{name}: {value or 'no unit'}" for name, value in values.items())
        hint = " Give both a `unit` that converts." if what == "unit" else ""
        raise InputError(f"These differ in {what} ({each}), so they cannot be compared.{hint}")
