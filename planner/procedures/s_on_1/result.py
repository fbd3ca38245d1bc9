"""The result of an S-on-1 campaign."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.procedures.lifetime.predictions import PROBABILITIES, Predictions, Predictor
from planner.procedures.s_on_1 import warnings as campaign_doubts
from planner.procedures.shared.status import CampaignStatus
from planner.procedures.shared.text import tally
from planner.results import Section, number, span, stated, with_unit
from planner.state.progress import Progress
from planner.state.records import Record
from posteriors.interval import Interval
from posteriors.life.lives import Lives
from posteriors.life.posterior import Goal, LifePosterior, LifePrior
from posteriors.life.relations import LogAxis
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


def _lives_of(records: list[Record]) -> Lives:
    lower = np.array([r.pulses if r.intact_at is None else r.intact_at for r in records], float)
    upper = np.array([r.pulses if r.failed else math.inf for r in records], float)
    return Lives.of([record.level for record in records], np.where(upper == 1, 0, lower), upper)


class LifeStatus(CampaignStatus):
    """The life at a level, and the safe level for a life."""

    @cached_property
    def lives(self) -> Lives:
        return _lives_of(self.snapshot.included)

    @property
    def goal(self) -> Goal:
        settings = self.snapshot.settings
        return Goal(settings.sought, settings.use_level, settings.required_life)

    @cached_property
    def posterior(self) -> LifePosterior:
        settings = self.snapshot.settings
        assert settings.max_pulses
        prior = LifePrior(settings.expect, settings.spread, settings.exponent, settings.max_pulses)
        return LifePosterior.fit(settings.models, prior, self.lives, self.backend)

    @cached_property
    def unprejudiced(self) -> LifePosterior:
        """What the tests say with a far wider prior."""
        prior = self.posterior.prior.widened()
        return LifePosterior.fit(self.snapshot.settings.models, prior, self.lives, self.backend)

    @cached_property
    def sought(self) -> Interval:
        """The life at the use level in pulses, or the safe level for the required life."""
        return self.posterior.answer(self.goal)

    @property
    def sought_unit(self) -> str:
        return "pulses" if self.goal.use_level else self.unit

    def life(self, level: float, probability: float = 0.01) -> Interval:
        """The pulses by which this share of sites is damaged at this level."""
        return self._predictor.life(level, probability)

    def safe_level(self, life: float, probability: float = 0.01) -> Interval:
        """The level that damages only this share of sites within this many pulses."""
        return self._predictor.safe_level(life, probability)

    def risk(self, level: float, life: float) -> Interval:
        """The probability of damage within this many pulses at this level."""
        return self._predictor.risk(level, life)

    @property
    def weights(self) -> dict[str, float]:
        """Each distribution's share of the evidence."""
        names = (f"power/{name}" for name in self.snapshot.settings.models)
        return dict(zip(names, self.posterior.weights.tolist(), strict=True))

    @property
    def bench_seconds(self) -> float:
        return self.snapshot.bench_seconds

    @cached_property
    def predictions(self) -> Predictions:
        """The goal, at the campaign's probability and then at the usual ones."""
        goal, name = self.goal, self.snapshot.level_name
        return Predictions(self.lives, self._predictor, True, name, self.unit, "pulses").asked(
            [goal.use_level] if goal.use_level else [],
            [goal.required_life] if goal.required_life else [],
            list(dict.fromkeys([goal.probability, *PROBABILITIES])),
        )

    @cached_property
    def progress(self) -> Progress:
        lacking = "" if campaign_doubts.is_grounded(self.lives) else "more failures, at two levels"
        return Progress.of(self.snapshot, self.sought, lacking=lacking)

    @cached_property
    def warnings(self) -> tuple[ResultWarning, ...]:
        return tuple(campaign_doubts.about(self))

    @property
    def title(self) -> str:
        return f"S-on-1 campaign {self.snapshot.name}".strip()

    @property
    def headline(self) -> str:
        answer = self.predictions.headline.removesuffix(".")
        if not self.tests:
            return f"Before any test, the prior has it that {answer[0].lower()}{answer[1:]}."
        return f"{answer}, from {tally(self.snapshot)}."

    @property
    def method(self) -> str:
        return _METHOD

    def sections(self) -> list[Section]:
        settings, posterior = self.snapshot.settings, self.posterior
        at_longest = f"50 % level at {number(settings.max_pulses, 15)} pulses"
        rows = [
            (name, number(found.estimate), span(found), " to ".join(map(number, expected)))
            for name, found, expected in (
                (at_longest, posterior.median(), settings.expect),
                ("its spread", posterior.spread(), settings.spread),
                ("exponent g, in life ~ level^-g", posterior.exponent(), settings.exponent),
            )
        ]
        wider = stated(self.unprejudiced.answer(self.goal), self.sought_unit)
        caption = f"With a far wider prior the result would be {wider}." * bool(self.tests)
        weights = [(name, f"{weight:.2f}") for name, weight in self.weights.items()]
        spent = f"Bench time so far: {with_unit(self.bench_seconds / 60, 'min', 3)}"
        rates = f"{number(settings.repetition_rate)} Hz and {number(settings.site_cost)} s a site"
        return [
            *self.predictions.sections(),
            Section("The power law", ("", "estimate", "95 % interval", "prior"), rows, caption),
            Section("Models", ("model", "weight"), weights),
            Section("Progress", ("",), [(self.progress.sentence,), (f"{spent}, at {rates}.",)]),
        ]

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.lifetime.figures import life_distribution

        found = {name: self.figure(name) for name in ("curve", "sequence")}
        if self.tests and self.goal.use_level:
            found["life-distribution"] = life_distribution(self.predictions)
        return found

    def figure(self, name: str) -> "Figure":
        """``curve``, ``sequence``, or ``why``: what each model would learn from the next test."""
        from planner.procedures.s_on_1.figures import FIGURES

        return self._draw(name, FIGURES)

    def to_dict(self) -> dict[str, Any]:
        goal, posterior = self.goal, self.posterior
        asked = {"level": goal.use_level, "life": goal.required_life, "unit": self.sought_unit}
        return super().to_dict() | self.predictions.to_dict() | {
            "sought": asked | {"probability": goal.probability} | self.sought.to_dict(),
            "median": posterior.median().to_dict(),
            "spread": posterior.spread().to_dict(),
            "exponent": posterior.exponent().to_dict(),
            "models": {name: {"weight": weight} for name, weight in self.weights.items()},
            "with_wider_prior": self.unprejudiced.answer(goal).to_dict(),
            "bench_seconds": self.bench_seconds,
        }  # fmt: skip

    @property
    def _predictor(self) -> Predictor:
        return Predictor(self.posterior.belief, LogAxis())
