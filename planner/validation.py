"""Checking settings against a pydantic model, with errors in a user's words."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from planner.messages import argument
from posteriors.errors import InputError, unknown


class Checked(BaseModel):
    """A pydantic model that is frozen, and refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


M = TypeVar("M", bound=BaseModel)


def validated(
    model: type[M], values: Mapping[str, Any], where: str = "", context: str | None = None
) -> M:
    """Build the model, or raise an ``InputError`` that names each faulty key after ``where``."""
    try:
        return model.model_validate(values, context=context)
    except ValidationError as error:
        raise InputError(where + explain(error.errors(), model.model_fields, bool(where))) from None


def explain(
    errors: Iterable[Mapping[str, Any]], keys: Iterable[str] = (), is_file: bool = False
) -> str:
    """Return the first five of pydantic's errors as one message, in a user's words.

    Args:
        keys: those that are known, to propose in place of a misspelt one.
        is_file: the keys stand in a file, and so are no arguments that a front end may rename.
    """
    causes = (error for error in errors if error["type"] != "default_factory_not_called")
    faults = (_fault(error, keys, is_file) for error in causes)
    return " ".join(list(dict.fromkeys(faults))[:5])


def _fault(error: Mapping[str, Any], keys: Iterable[str], is_file: bool) -> str:
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]]
    key = "".join(parts).lstrip(".")
    if error["type"] == "extra_forbidden":
        return unknown("key", key, keys if len(parts) == 1 else ())
    if key and not is_file:
        key = argument(error["loc"][0]) + "".join(parts[1:])
    if error["type"] == "missing":
        return f"{key} is missing."
    if error["type"] == "value_error":
        message = error["msg"].removeprefix("Value error, ")
        return f"{key}: {message}" if key and not message.startswith("`") else message
    expected = error["msg"].replace("Input should", "must", 1)
    return f"{key}: {expected}, not {reprlib.repr(error['input'])}."
