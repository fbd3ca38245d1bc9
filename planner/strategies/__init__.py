"""Rules that choose the next level. Each has a file, and a line in ``STRATEGIES``."""

from collections.abc import Mapping

from planner.strategies.average import Average
from planner.strategies.base import ByGain, ByRule
from planner.strategies.iso import IsoLadder
from planner.strategies.maxmin import MaxMin
from planner.strategies.maxmin_published import MaxMinPublished
from planner.strategies.neyer import Neyer
from planner.strategies.random import Random
from planner.strategies.scale_free import ScaleFree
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
    """Return the strategy with this name, with its options checked."""
    if name not in STRATEGIES:
        raise InputError(unknown("strategy", name, STRATEGIES))
    return validated(STRATEGIES[name], options, f"In the options of {name}: ")
