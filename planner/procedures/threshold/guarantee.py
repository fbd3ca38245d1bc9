"""From a threshold to a guarantee: the highest level that a qualification will likely pass."""

import math
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import PurePath
from typing import Any, Self

from scipy.optimize import brentq

from planner.formatting import counted, number, percent, quoted, with_unit
from planner.state.bench import Bench, rounded_towards
from planner.state.settings import ANY_LEVEL
from planner.state.snapshot import Snapshot
from posteriors.acceptance import PassPlan
from posteriors.errors import InputError
from posteriors.threshold.whole import WholePosterior

LIKELY = 0.9
"""The least probability with which the qualification is to pass."""

_CARRIED = (
    "domain", "resolution", "levels", "beam_diameter", "beam_profile", "calibration", "use_beam",
)  # fmt: skip


@dataclass(frozen=True)
class Guarantee:
    """A qualification that the sample passes with 90 % probability, if the fit is right.

    Attributes:
        level: the level that it qualifies.
        test_level: the level that it applies, which is higher by the calibration's margin.
        chance: the probability of a pass, over all curves that the tests leave possible.
        settings: the arguments of its ``Campaign``.
    """

    level: float
    test_level: float
    sites: int
    chance: float
    unit: str
    site: str
    name: str
    settings: dict[str, Any]

    @classmethod
    def of(
        cls, posterior: WholePosterior, snapshot: Snapshot, share: float, is_planned: bool
    ) -> Self | None:
        """Return it, or None if no level of the bench will do.

        The limits of a test that was not planned here are no bench's, and are not carried over.
        """
        settings, margin = snapshot.settings, snapshot.settings.calibration_margin
        try:
            (sites,) = PassPlan.of(settings.under_test_beam(share), settings.confidence).stages
        except InputError:
            return None

        @cache
        def excess(log_level: float) -> float:
            """On a log-log scale the chance of a pass is nearly straight, which spares steps."""
            chance = posterior.survival_probability(math.exp(log_level), sites)
            return math.log(math.log(LIKELY) / math.log(min(max(chance, 1e-30), 1 - 1e-15)))

        bench = settings.bench if is_planned else Bench(ANY_LEVEL)
        low, high = map(math.log, bench.reach)
        if excess(low) < 0:
            return None
        highest = high if excess(high) >= 0 else brentq(excess, low, high, xtol=1e-5)
        test_level = bench.at_most(math.exp(highest))
        if test_level is None:
            return None
        level = test_level if margin == 1 else rounded_towards(-1, test_level / margin)
        given: dict[str, Any] = {"qualify": level, "target": share}
        given |= {"confidence": settings.confidence}
        given |= {"limits": settings.limits} if is_planned else {}
        given |= {"unit": snapshot.unit} if snapshot.unit not in ("", settings.terms.unit) else {}
        given |= settings.model_dump(include=set(_CARRIED), exclude_defaults=True)
        name = f"qualify-{snapshot.name if is_planned else PurePath(snapshot.name).stem}"
        chance = posterior.survival_probability(test_level, sites)
        words = snapshot.unit, settings.site, name[:80].rstrip("- ")
        return cls(level, test_level, sites, chance, *words, given)

    @property
    def sentence(self) -> str:
        diameter = self.settings.get("use_beam")
        beam = f" for the {number(diameter, 6)} µm beam" if diameter else ""
        return (
            f"The highest level that would pass a qualification with {percent(LIKELY)} probability "
            f"is {with_unit(self.level, self.unit, 12)}{beam}. It takes "
            f"{counted(self.sites, f'fresh {self.site}')} at "
            f"{with_unit(self.test_level, self.unit, 12)}."
        )

    @property
    def command(self) -> str:
        options = (
            f"--{key.replace('_', '-')} {_typed(key, v)}" for key, v in self.settings.items()
        )
        return " ".join(["planner new", quoted(self.name), *options])

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"sentence": self.sentence, "command": self.command}


def _typed(setting: str, value: Any) -> str:
    if isinstance(value, tuple):
        return (" " if setting == "limits" else ",").join(number(each, 12) for each in value)
    return quoted(value, "UNIT", also="%°") if isinstance(value, str) else number(value, 12)
