"""Descriptions of new samples, typed or in a table, as values of a model's features."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches

from planner import units
from planner.learning.read_features import folded
from planner.messages import argument
from planner.tables import numbers, roles
from planner.tables.source import text_of
from planner.tables.table import Column, Table
from posteriors.errors import InputError, unknown
from posteriors.warning import ResultWarning
from priors.features import Feature, Value, spans_decades
from priors.history import SampleValues


def read_sample(
    given: Mapping[str, str | float], features: Sequence[Feature], unused: Collection[str]
) -> SampleValues:
    """Return the value of each feature in a sample's description, with None for one not stated.

    Args:
        given: the description. Keys may carry a unit (``pulse [ps]``), and so may values (``10
            ns``).
        features: the model's features.
        unused: the names of the history's other columns, which may be given and are ignored.
    """
    names = [feature.name for feature in features]
    stated: dict[str, tuple[str, str | None]] = {}
    for key, value in given.items():
        name, unit = match_name(key, [*names, *unused])
        if name is None:
            raise InputError(unknown("feature", key, [f.name for f in features if f.is_required]))
        if name in stated:
            raise InputError(f"The sample states {name} twice. Keep one.")
        text = text_of(float(value)) if isinstance(value, float) else str(value)
        stated[name] = ("" if value is None else text.strip(), unit)
    # An empty value is enough for a feature of which the history has empty cells too.
    known = [f for f in features if f.name in stated and (stated[f.name][0] or f.has_gaps)]
    if missing := [feature for feature in features if feature.is_required and feature not in known]:
        raise InputError(
            f"The sample lacks {', '.join(f.name for f in missing)}, which the prior needs. "
            f"Add: {' '.join(argument('sample', pair) for pair in sample_pairs(missing))}"
        )
    return [_value(feature, *stated.get(feature.name, ("", None))) for feature in features]


def implied_units(keys: Iterable[str], features: Sequence[Feature]) -> dict[str, str]:
    """Return the unit in which ``read_sample`` takes a bare number, for each key without one."""
    held = {feature.name: feature.unit for feature in features}
    matches = {key: match_name(key, list(held)) for key in keys}
    implied = {key: held[name] for key, (name, unit) in matches.items() if name and not unit}
    return {key: unit for key, unit in implied.items() if unit}


def read_samples(
    table: Table, features: Sequence[Feature], unused: Collection[str]
) -> tuple[list[SampleValues], list[str]]:
    """Return a sample for each row of a table, and notes on the units.

    Columns that are no feature are ignored. The arguments are as for ``read_sample``.
    """
    matches = _matches(table, features, unused)
    columns = []
    notes: list[str] = []
    for feature in features:
        found = [column for column, name in matches.items() if name == feature.name]
        if len(found) > 1:
            raise InputError(f"{table.file} has several columns for {feature.name}. Keep one.")
        if not found and feature.is_required:
            close = _misspelling(feature, matches)
            needed = ", ".join(f.name for f in features if f.is_required)
            raise InputError(
                f"{table.file} has no column {feature.name!r}."
                + (f" Is {close!r} a misspelling of it?" if close else "")
                + f" The prior needs: {needed}."
            )
        columns.append(_values(feature, found[0], notes) if found else [None] * len(table))
    return [[column[row] for column in columns] for row in range(len(table))], notes


def misspelt_columns(
    table: Table, features: Sequence[Feature], unused: Collection[str]
) -> list[ResultWarning]:
    """Return a warning for each header that looks like a misspelt optional feature."""
    matches = _matches(table, features, unused)
    return [
        ResultWarning(
            "unused-column",
            f"The column {close!r} was not used. If it means {feature.name}, rename it.",
        )
        for feature in features
        if feature.name not in matches.values() and (close := _misspelling(feature, matches))
    ]


def sample_pairs(features: Sequence[Feature]) -> list[str]:
    """Return the ``KEY=VALUE`` items that state these features, with a placeholder as value."""
    pairs = (f"{f.name}={'NAME' if f.categories else 'NUMBER'} {f.unit or ''}" for f in features)
    return [pair.strip() for pair in pairs]


def match_name(key: str, names: Sequence[str]) -> tuple[str | None, str | None]:
    """Return which of the names ``key`` means, or None, and the unit that the key states.

    An exact match is preferred to one that ignores letter case.

    Example:
        >>> match_name("Pulse [ps]", ["pulse", "wavelength"])
        ('pulse', 'ps')
    """
    for fold in (str.strip, folded):
        for text, unit in ((key, None), roles.split_unit(key.strip())):
            found = [name for name in names if fold(name) == fold(text)]
            if len(found) == 1:
                return found[0], unit
    return None, None


def _matches(
    table: Table, features: Sequence[Feature], unused: Collection[str]
) -> dict[Column, str | None]:
    names = [*(feature.name for feature in features), *unused]
    return {column: match_name(column.header, names)[0] for column in table.columns}


def _misspelling(feature: Feature, matches: Mapping[Column, str | None]) -> str | None:
    spare = {folded(column.name): column.header for column, name in matches.items() if not name}
    return next((spare[name] for name in get_close_matches(folded(feature.name), spare)), None)


def _value(feature: Feature, text: str, key_unit: str | None) -> Value:
    if numbers.is_missing(text) or not (feature.categories or feature.range):
        return None
    if feature.categories:
        return next((name for name in feature.categories if folded(name) == folded(text)), text)
    quantity = numbers.split_quantity(text)
    if quantity is None:
        unit = f" in {feature.unit}" if feature.unit else ""
        raise InputError(f"{feature.name} must be a number{unit}, such as 1.5, not {text!r}.")
    return _converted(feature, quantity[0], quantity[1] or key_unit)


def _converted(feature: Feature, value: float, unit: str | None) -> float:
    if unit and unit != feature.unit:
        if not (feature.unit and units.convertible(unit, feature.unit)):
            held = f"in {feature.unit}" if feature.unit else "without a unit"
            raise InputError(
                f"The history has {feature.name} {held}, and {unit} cannot be converted to that. "
                f"Give it {held}."
            )
        value = units.tidy(units.convert(value, unit, feature.unit))
    if abs(value) > 1e100 or (value < 0 and spans_decades(feature.values)):
        raise InputError(f"{feature.name} cannot be {value:g}. Check the value.")
    return value


def _values(feature: Feature, column: Column, notes: list[str]) -> list[Value]:
    if feature.range is None:
        return [_value(feature, text, None) for text in column.texts]
    unit = None if column.header == feature.name else column.unit
    if feature.unit and column.unit != feature.unit:
        verb = f"Converted from {unit} to" if unit else "With no unit stated, took to be in"
        notes.append(f"{verb} {feature.unit}: {column.header}.")
    values: list[Value] = []
    for index, value in enumerate(column.numbers(empty=True).tolist()):
        try:
            values.append(None if math.isnan(value) else _converted(feature, value, unit))
        except InputError as error:
            raise column.fault(index, str(error)) from error
    return values
