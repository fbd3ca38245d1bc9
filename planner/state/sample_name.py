"""``sample`` takes a sample's name, its features, or both. The name is one of the ``details``."""

from collections.abc import Mapping
from typing import Any

from planner.arguments import UNNAMED, pairs_in
from posteriors.errors import InputError


def with_sample_named(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments with a name that was given as ``sample`` moved into ``details``."""
    sample, details = given.get("sample"), given.get("details") or {}
    if isinstance(sample, str):
        sample = pairs_in([sample], "`sample`", may_lack_key=True)
    if not (isinstance(sample, Mapping) and isinstance(details, Mapping)):
        return dict(given)
    if UNNAMED not in sample:
        return {**given, "sample": sample}
    name, features = sample[UNNAMED], {key: text for key, text in sample.items() if key != UNNAMED}
    if details.get("sample", name) != name:
        raise InputError(
            f"The sample is named twice: {name!r} by `sample`, and {details['sample']!r} by "
            "`details`. Give one name."
        )
    others = {key: value for key, value in given.items() if key != "sample"}
    named = others | {"details": {**details, "sample": name}}
    return named | {"sample": features} if features else named
