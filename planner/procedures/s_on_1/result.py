"""The result of an S-on-1 campaign, in words, tables and JSON."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from planner.formatting import cells, number, stated, with_unit, writer_for
from planner.procedures.s_on_1.estimates import LifeEstimates
from planner.procedures.s_on_1.procedure import S_ON_1
from planner.procedures.s_on_1.warnings import result_warnings
from planner.procedures.shared.decades import decade_sections
from planner.procedures.shared.design_value import EARLY_FAILURES
from planner.procedures.shared.fitted import FittedStatus
from planner.procedures.shared.text import excluded_aside
from planner.results import Section
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "Life falls as a power of the level, and scatters from site to site by one of several "
    "distributions. Each site enters the likelihood as an exact, left-, interval- or "
    "right-censored life, after Smalakys and Melninkaitis, Opt. Express 29 (2021). The 50 % level "
    "at the longest exposure, its spread and the exponent have lognormal priors. The distributions "
    "start with equal weight and are reweighted by their evidence. A result is the median of the "
    "averaged posterior, with its 95 % highest-density interval on a log axis. The interval covers "
    "the scatter of the sites and the choice among these distributions, but no error in measuring "
    "the level, no bend in the power law, and no other failure mode beyond the tests."
)


@dataclass(frozen=True, eq=False)
class LifeStatus(LifeEstimates, FittedStatus):
    """What an S-on-1 campaign shows: the ``life`` at a level, and the ``safe_level`` for a life.

    Example:
        >>> import planner
        >>> status = planner.Campaign((2, 50), max_pulses=1000, use_level=3).status()
        >>> status.life(3).estimate > status.life(6).estimate
        True
    """

    procedure = S_ON_1
    titles = "S-on-1 campaign", "S-on-1"
    scope = (
        "Beyond the tests, life is taken to go on as a power of the level. A failure mode that "
        "sets in later would not have been seen. The design value holds no safety factor. "
        f"{EARLY_FAILURES}"
    )
    short_method = "S-on-1: the life against the level, by a Bayesian fit of all sites."

    @property
    def method(self) -> str:
        return _METHOD + self._method_of_allowances

    @property
    def headline(self) -> str:
        snapshot, bound = self.snapshot, self.bound
        if not bound:
            return self._led(self.predictions.headline.removesuffix("."))
        where = bound.where(self.unit, "pulses")
        return f"{bound.sentence(self.tests, where)}{excluded_aside(snapshot)}."

    def _own_key_sections(self) -> list[Section]:
        if self.bound or not self.tests:
            return []
        settings, rows = self.snapshot.settings, []
        for share in sorted({settings.sought, 0.1}):
            aim = self.aim._replace(probability=share)
            found = self.sought_for(aim).interval
            write = writer_for(found, self.sought_unit)
            rows.append((aim.named(self.unit, "pulses"), *cells(found, write)))
        return [self._key_figures(rows, EARLY_FAILURES)]

    def sheet_sections(self) -> list[Section]:
        settings = self.snapshot.settings
        if self.bound or settings.domain != "laser":
            return super().sheet_sections()
        first = settings.first_pulses
        decades = decade_sections(self.lives, self.unit, lambda n: self.safe_level(n, 0.5), first)
        # The scope says what the caption would.
        return [*decades, *(replace(each, caption="") for each in self._own_key_sections())]

    def _own_sections(self) -> list[Section]:
        settings, posterior = self.snapshot.settings, self.posterior
        at_longest = f"50 % level at {number(settings.max_pulses, 15)} pulses"
        rows = [
            (name, *cells(found), " to ".join(map(number, expected)))
            for name, found, expected in (
                (at_longest, posterior.median(), settings.expect),
                ("its spread", posterior.spread(), settings.spread),
                ("exponent g, in life ~ level^-g", posterior.exponent(), settings.exponent),
            )
        ]
        caption = ""
        if self.tests:
            wider = stated(self.unprejudiced.answer(self.goal), self.sought_unit)
            caption = f"With a far wider prior the result would be {wider}."
        weights = [(name, f"{weight:.2f}") for name, weight in self.weights.items()]
        return [
            *self.predictions.sections(),
            *self._allowance_sections(),
            Section("The power law", ("", "estimate", "95 % interval", "prior"), rows, caption),
            Section("Models", ("model", "weight"), weights),
        ]

    def _more_on_progress(self) -> list[str]:
        settings, minutes = self.snapshot.settings, with_unit(self.bench_seconds / 60, "min", 3)
        rates = f"{number(settings.repetition_rate)} Hz and {number(settings.site_cost)} s a site"
        return [f"Bench time so far: {minutes}, at {rates}."]

    def _own_warnings(self) -> Iterator[ResultWarning]:
        yield from result_warnings(self)
        yield from super()._own_warnings()

    def _own_numbers(self) -> dict[str, Any]:
        goal, posterior = self.goal, self.posterior
        asked = {"level": goal.use_level, "life": goal.required_life, "unit": self.sought_unit}
        return self.predictions.to_dict() | {
            "sought": asked | {"probability": goal.probability} | self.sought.to_dict(),
            "median": posterior.median().to_dict(),
            "spread": posterior.spread().to_dict(),
            "exponent": posterior.exponent().to_dict(),
            "models": {name: {"weight": weight} for name, weight in self.weights.items()},
            "with_wider_prior": self.unprejudiced.answer(goal).to_dict(),
            "bound": self.bound and self.bound.to_dict(),
            "bench_seconds": self.bench_seconds,
        }

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.lifetime.figures import life_distribution

        found = super().figures()
        if self.tests and self.goal.use_level:
            found["life-distribution"] = life_distribution(self.predictions)
        return found
