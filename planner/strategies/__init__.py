"""The rules that choose the next level. Each is a class with a line in ``STRATEGIES``."""

from collections.abc import Mapping

from planner.strategies.average import Average, ScaleFree
from planner.strategies.base import ByGain, ByRule
from planner.strategies.fixed import IsoLadder, Random
from planner.strategies.maxmin import MaxMin, MaxMinPublished
from planner.strategies.neyer import Neyer
from planner.strategies.staircase import Staircase
from planner.strategies.three_pod import ThreePod
from planner.validation import validated
from posteriors.errors import InputError, unknown

STRATEGIES: dict[str, type[ByGain] | type[ByRule]] = {
    "maxmin": MaxMin,
    "maxmin-published": MaxMinPublished,
    "average": Average,
    "scale-free": ScaleFree,
    "staircase": Staircase,
    "iso": IsoLadder,
    "neyer": Neyer,
    "3pod": ThreePod,
    "random": Random,
}


def strategy_named(name: str, options: Mapping[str, float | str]) -> ByGain | ByRule:
    """Return the strategy with this name, with its options checked.

    Args:
        name: a key of ``STRATEGIES``.
        options: values for the strategy's fields, as numbers or as typed.

    Example:
        >>> strategy_named("staircase", {"factor": "1.1"}).factor
        1.1
    """
    if name not in STRATEGIES:
        raise InputError(unknown("strategy", name, STRATEGIES))
    return validated(STRATEGIES[name], options, f"In the options of {name}: ")
