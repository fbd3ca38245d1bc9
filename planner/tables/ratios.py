"""The stress ratio R of cyclic loads: from a column of R, of the mean, or of the lower peak."""

import numpy as np

from planner import units
from planner.formatting import row_list
from planner.tables import levels, roles
from planner.tables.finder import Finder
from planner.tables.questions import Answer, Question
from planner.tables.roles import LEVEL, MEAN, MINIMUM, RATIO
from planner.tables.stated_units import with_units_of_cells
from planner.tables.table import Column
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError
from posteriors.life.histories import move_together

SOURCES = (RATIO, MEAN, MINIMUM)
"""The roles of the columns that can give the ratio, the most direct first."""

_NOT_USED = Answer("Pool all rows, whatever their ratio", "ratio_column", "none")
_VARIED = 0.05  # A ratio that varies by less is one ratio, with the scatter of a rig.
_SYMBOLS = ("sa", "σa", "smax", "σmax")
_PREFERRED = ("amplitude", "maximum", "range")
_MEANINGS = {
    "amplitude": "The amplitude: half of maximum less minimum",
    "range": "The range: maximum less minimum",
    "maximum": "The maximum",
}


def find_ratios(finder: Finder, is_needed: bool) -> None:
    """Settle the column that gives each test's ratio, before any other role.

    Unless it ``is_needed`` or the user has named it, there is none where the tests make one curve
    anyway: at one ratio, or at one mean stress.
    """
    finder.table = with_units_of_cells(finder.table)
    named = {role: name for role in SOURCES if (name := getattr(finder.options, role.option))}
    given = {role: name for role, name in named.items() if name != "none"}
    if len(given) > 1:
        raise InputError("Give only one of `ratio_column`, `mean_column` and `min_column`.")
    sources = {role: finder.table.column(name) for role, name in given.items()}
    for role in () if named else SOURCES:
        if columns := [column for column in finder.numeric if gives_ratio(column, role)]:
            sources.setdefault(role, columns[0])
    loads = _loads(finder, list(sources.values()))
    finder.take(RATIO, None)
    for role, source in sources.items():
        if is_needed or given or _is_second_stress(finder, role, source, *loads[:1]):
            finder.take(role, source)
            if loads:
                _refuse_compression(loads[0], loads[0].values < 0)
            if loads and not finder.options.level:
                because = "with the stress ratio, one of the loads is enough" if loads[1:] else ""
                finder.take(LEVEL, loads[0], because)
        return
    if is_needed:
        raise InputError(
            f"{finder.table.file} does not give the stress ratios, which `ratio` needs. Name their "
            "column with `ratio_column`, or give `mean_column` or `min_column`."
        )


def gives_ratio(column: Column, role: roles.Role) -> bool:
    """Return whether a column's header says that it has this one of the ``SOURCES``."""
    signs, name = set(role.words.split()), roles.compact(column.name)
    if role is RATIO:
        return name in signs and not column.has_unit
    is_load = column.evidence(LEVEL) > roles.Evidence.SYMBOL or units.is_load(column.unit)
    return name in role.symbols.split() or bool(is_load and column.words & signs)


def _loads(finder: Finder, sources: list[Column]) -> list[Column]:
    """Return the columns that could be the level, the one to take first."""
    if finder.options.level:
        return list(filter(None, [finder.table.get(finder.options.level)]))
    likely = [c for c in levels.likeliest(finder, False) if c not in sources and c.evidence(LEVEL)]
    symbols = [c for c in finder.numeric if roles.compact(c.name) in _SYMBOLS]
    stated = [column for column in likely or symbols if levels.quantity(column)]
    kinds = [levels.quantity(column) for column in stated]
    if stated and len(set(kinds)) == len(kinds):
        return sorted(stated, key=lambda column: _PREFERRED.index(levels.quantity(column) or ""))
    return likely if len(likely) == 1 else []


def _is_second_stress(
    finder: Finder, role: roles.Role, source: Column, load: Column | None = None
) -> bool:
    """Return whether the ratio varies, and does not just follow from the load."""
    with np.errstate(all="ignore"):
        first = np.abs(load.values) if load else np.full(len(source.values), np.nan)
        second, ratio = source.values, source.values / first
        if role is RATIO:
            first, ratio = np.log(first), np.log(np.abs(1 - second).clip(min=1e-9))
            second = ratio
    known = np.isfinite(ratio) & (np.isfinite(first) | (load is None))
    if role is RATIO and np.all(source.values == 1):
        return True  # The reading then says what is wrong with that.
    if not (known.any() and source.varies) or np.ptp(ratio[known]) < _VARIED:
        return False
    if load is None or not move_together(first[known], second[known]):
        return True
    finder.warn(
        "ratio-follows-load",
        f"The stress ratio moves together with {load.header!r}, so the curve holds only for the "
        "cycles as they were tested. For a curve at one ratio, test several loads at each.",
    )
    return False


def read_ratios(finder: Finder) -> tuple[Floats, str] | None:
    """Return each row's ratio and what its level is, or None if no column gives the ratio.

    The level is an amplitude, a range or a maximum. If the header does not say, the user is asked.
    """
    level, stated = finder[LEVEL], finder.options.quantity
    source = ratio_source(finder)
    if not (level and source):
        return None
    quantity = stated or levels.quantity(level)
    if quantity is None:
        raise Question(
            f"{level.file}: the stress ratio is taken from {source.header!r}, so it matters what "
            f"{level.header!r} is. Which is it?",
            [*(Answer(text, "quantity", name) for name, text in _MEANINGS.items()), _NOT_USED],
        )
    if source is finder[RATIO]:
        ratios = source.numbers()
    else:
        peak, amplitude = _peak_and_amplitude(level, quantity, source, source is finder[MEAN])
        _refuse_compression(source, peak <= 0)
        source.refuse(amplitude <= 0, f"{{}} is not below the maximum under {level.header!r}.")
        ratios = 1 - 2 * amplitude / peak
    source.refuse(ratios == 1, "R = 1 is a steady load, which has no cycles.", _NOT_USED)
    _refuse_compression(source, ratios > 1)
    _cross_check(finder, level, parts_of_cycle(level.values, ratios, quantity))
    return ratios, quantity


def ratio_source(finder: Finder) -> Column | None:
    """Return the column from which the ratios are taken, if there is one."""
    return next(filter(None, (finder[role] for role in SOURCES)), None)


def parts_of_cycle(load: Floats, ratio: Floats, quantity: str) -> dict[str, Floats]:
    """Return the maximum, minimum, mean, amplitude and range, given one of them and the ratio."""
    shares = {"maximum": np.ones_like(ratio), "minimum": ratio, "range": 1 - ratio}
    shares |= {"mean": (1 + ratio) / 2, "amplitude": (1 - ratio) / 2}
    return {name: load * share / shares[quantity] for name, share in shares.items()}


def part_named(column: Column) -> str | None:
    """Return which of the ``parts_of_cycle`` a column has, if its header says."""
    if gives_ratio(column, MEAN) or gives_ratio(column, MINIMUM):
        return "mean" if gives_ratio(column, MEAN) else "minimum"
    is_load = column.evidence(LEVEL) or roles.compact(column.name) in _SYMBOLS
    return levels.quantity(column) if is_load else None


def _cross_check(finder: Finder, level: Column, parts: dict[str, Floats]) -> None:
    """Warn of a column that describes the cycles too, but otherwise."""
    for column in finder.numeric:
        if (name := part_named(column)) and column.unit == level.unit:
            is_off = np.abs(column.values - parts[name]) > _VARIED * parts["range"]
            if lines := np.array(column.lines)[is_off].tolist():
                finder.warn(
                    "unused-column",
                    f"{column.header!r} does not agree with {level.header!r} and the stress ratio "
                    f"in {row_list(lines)}. Only those two were used. Check what the columns hold.",
                )


def _peak_and_amplitude(
    level: Column, quantity: str, source: Column, is_mean: bool
) -> tuple[Floats, Floats]:
    load, other = level.numbers(), source.numbers(unit=level.unit)
    if quantity == "maximum":
        return load, (load - other) / (1 if is_mean else 2)
    amplitude = load / 2 if quantity == "range" else load
    return other + amplitude * (1 if is_mean else 2), amplitude


def _refuse_compression(column: Column, rows: Mask) -> None:
    column.refuse(
        rows,
        "at {}, the cycle has no peak in tension, and Walker's rule needs one. Leave such rows out "
        "with `where`, and fit each of their ratios by itself.",
    )
