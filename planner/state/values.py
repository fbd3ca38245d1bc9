"""The kinds of value that settings and options take, each with its checks."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from planner.arguments import (
    checked_confidence,
    count_in,
    counts_in,
    from_percent,
    split_list,
    split_lists,
)
from planner.fields import ValueKind
from planner.messages import argument
from planner.state.bench import GREATEST_LEVEL, LEAST_LEVEL
from planner.tables.areas import area_in
from posteriors.errors import InputError

MOST_PULSES = 10**15


def clean_text(text: str) -> str:
    """Return text as it will come back from a file: trimmed, with plain line ends."""
    text = re.sub(r"\r\n?", "\n", text).strip()
    if found := re.search("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]", text):
        raise InputError(f"Text cannot hold the character {found[0]!a}. Remove it.")
    return text


def _line_name(name: str | None) -> str | None:
    name = (name or "").strip()
    if name and not (name.isprintable() and name.strip(". ") and not set(name) & set("/\\")):
        raise InputError(f"{name!r} cannot name a line. Use printable characters, with no slash.")
    return name or None


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] <= pair[0] * 1.0001:
        raise InputError(f"give the lower bound, then a higher one, not {pair[0]:g} {pair[1]:g}.")
    return pair


def _positive(value: float) -> float:
    if not LEAST_LEVEL <= value <= GREATEST_LEVEL:
        raise InputError(f"must be a positive number, from 1e-12 to 1e15, not {value:g}.")
    return value


def _uncertainty(value: float) -> float:
    if not 0 <= value <= 0.5:
        raise InputError(f"is a share of the level up to 50 %, such as 7% or 0.07; not {value:g}.")
    return value


def _sides(value: Any) -> Any:
    """Return ``20x10`` as two sides. A comma parts nothing, since 25,4 may be a diameter."""
    return re.split(r"\s*[x×]\s*", value.strip()) if isinstance(value, str) else split_list(value)


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


def _count(given: Any, field: ValidationInfo) -> Any:
    return count_in(given, argument(field.field_name or "count"))


def _counts(given: Any, field: ValidationInfo) -> list[float]:
    return counts_in(given, argument(field.field_name or "count"))


AS_COUNT, AS_COUNTS = BeforeValidator(_count), BeforeValidator(_counts)
AS_LIST = BeforeValidator(split_lists)

Positive = Annotated[float, AfterValidator(_positive)]
Range = Annotated[tuple[Positive, Positive], AfterValidator(_ascending)]
Level = Annotated[Positive, ValueKind.LEVEL]
LevelRange = Annotated[Range, ValueKind.LEVEL]
Area = Annotated[float, BeforeValidator(area_in), ValueKind.AREA]
Sides = Annotated[
    tuple[Positive, ...], Field(max_length=2), BeforeValidator(_sides), ValueKind.SIZE
]

AS_SHARE = BeforeValidator(from_percent)
Share = Annotated[float, AS_SHARE, ValueKind.SHARE]
Probability = Annotated[float, Field(ge=1e-6, le=1 - 1e-6), AS_SHARE, ValueKind.SHARE]
Chance = Annotated[float, Field(ge=0, le=1), AS_SHARE, ValueKind.SHARE]
Precision = Annotated[float, Field(ge=1e-6, lt=1), AS_SHARE, ValueKind.SHARE]
Confidence = Annotated[Share, AfterValidator(checked_confidence)]
Uncertainty = Annotated[Share, AfterValidator(_uncertainty)]

Count = Annotated[int, AS_COUNT]
Pulses = Annotated[int, Field(ge=1, le=MOST_PULSES), AS_COUNT]
Length = Annotated[Positive, AS_COUNT, ValueKind.COUNT]
Lengths = Annotated[
    tuple[Annotated[float, Field(allow_inf_nan=True)], ...], AS_COUNTS, ValueKind.COUNT
]
TypedLevels = Annotated[tuple[Any, ...], AS_LIST, ValueKind.LEVEL]
"""Levels as they were typed, since their unit is known only once a file has been read."""

Text = Annotated[str, Field(max_length=2000), AfterValidator(clean_text), BeforeValidator(_as_text)]
Texts = Annotated[dict[Text, Text], Field(max_length=200), ValueKind.PAIRS]
LineName = Annotated[Annotated[str, Field(max_length=60)] | None, AfterValidator(_line_name)]
Names = Annotated[tuple[str, ...], AS_LIST]
Models = Annotated[tuple[str, ...], Field(min_length=1, max_length=20), AS_LIST]
