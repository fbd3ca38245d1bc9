"""The S-N curve of specimens that had several loads in turn, or several stress ratios."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.formatting import bracketed, cells, number
from planner.procedures.shared.lives import CUMULATIVE_EXPOSURE, steps_sentence
from planner.procedures.sn_curve.result import SNCurve
from planner.procedures.sn_curve.stress_ratios import StressRatios
from planner.results import Section
from posteriors.interval import Z95, Interval
from posteriors.life.average import ModelAverage
from posteriors.life.histories import Histories
from posteriors.life.lives import Lives
from posteriors.life.sn_curve import QUICK, SNPrior
from posteriors.life.walker import (
    GAMMA_MEAN,
    GAMMA_SD,
    SAME_RATIO,
    RuleCheck,
    WalkerPosterior,
    check_rule,
)
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WALKER = (
    "Tests at all stress ratios R enter one likelihood, by Walker's rule that "
    "cycles with equal S_max ((1 - R) / 2)^γ do equal damage. γ has a normal prior of "
    f"{GAMMA_MEAN} ± {GAMMA_SD}, and its uncertainty is in every interval. The S-N figure and the "
    "classical result carry each load to the curve's ratio with the median γ."
)
_BELOW_STRENGTH = "Where there is a knee, steps below a specimen's own strength use up nothing."
_ENOUGH = 8  # failures, for a check of Walker's rule
_CARRIED = 0.6  # of the prior's width: an interval that is still so wide is mostly the prior's


@dataclass(frozen=True, eq=False)
class LoadedSNCurve(SNCurve):
    """An ``SNCurve`` whose records are the last step of each specimen.

    Attributes:
        as_read: each specimen's steps, with the stress ratio for the second stress.
        ratios: None if the tests have only one ratio.
    """

    as_read: Histories = field(kw_only=True)
    ratios: StressRatios | None = field(kw_only=True)

    @cached_property
    def histories(self) -> Histories:
        """The tests as they are fitted."""
        lives = self.as_read.stopped_at(self.runout) if self.stops_at_limit else self.as_read
        return lives.with_second(self.ratios.second if self.ratios else np.zeros_like)

    @cached_property
    def posterior(self) -> WalkerPosterior:
        return WalkerPosterior.of_histories(self.prior, self.histories, self._maxima, self.effort)

    def rough(self, prior: SNPrior) -> WalkerPosterior:
        return WalkerPosterior.of_histories(prior, self.histories, self._maxima, QUICK, False)

    @property
    def _maxima(self) -> bool:
        return bool(self.ratios and self.ratios.are_maxima)

    @cached_property
    def walker(self) -> Interval | None:
        return self.posterior.gamma().central() if self.ratios else None

    @property
    def stepped_units(self) -> int:
        """How many specimens went on at another load."""
        return int(np.sum(self.as_read.steps > 1))

    @cached_property
    def lives(self) -> Lives:
        """Every step as a life of its own, at the load that it stands for at the curve's ratio."""
        steps = self.histories.each_step()[0]
        if not (self.ratios and self.walker):
            return steps
        factor = self.ratios.factor(self.as_read.each_step()[1], self.walker.estimate)
        return replace(steps, level=factor * steps.level)

    @property
    def fresh_lives(self) -> Lives:
        return self.lives.take(self.as_read.each_step()[2])

    @property
    def retested(self) -> Lives:
        return self.lives.take(~self.as_read.each_step()[2])

    @property
    def has_runouts(self) -> bool:
        return not self.lives.failed.all()

    @property
    def checked_belief(self) -> ModelAverage:
        return self.posterior.at_median_gamma().belief if self.ratios else self.belief

    @cached_property
    def only_load(self) -> float | None:
        return None

    @cached_property
    def straight_lines(self) -> RuleCheck | None:
        """The maximum-likelihood fit of straight lines, with and without Walker's rule."""
        if not (self.ratios and self.failures >= _ENOUGH):
            return None
        return check_rule(self.histories, self.posterior, self._maxima, has_knee=False)

    @cached_property
    def walker_check(self) -> RuleCheck | None:
        """The test of Walker's rule, for curves of the form that is reported."""
        if self.straight_lines and self.has_knee:
            return check_rule(self.histories, self.posterior, self._maxima, has_knee=True)
        return self.straight_lines

    @property
    def headline(self) -> str:
        walker = f"Walker's exponent γ is {bracketed(self.walker)}." if self.walker else ""
        steps = steps_sentence(self.stepped_units, "specimen")
        return " ".join(filter(None, [super().headline, walker, steps]))

    @property
    def method(self) -> str:
        steps = [CUMULATIVE_EXPOSURE, _BELOW_STRENGTH] if self.stepped_units else []
        return " ".join([super().method, *steps, *([_WALKER] if self.ratios else [])])

    def sheet_details(self) -> dict[str, str]:
        if not self.ratios:
            return super().sheet_details()
        said = f"{number(self.ratios.wanted)}, from tests at {self._tested_range}"
        return super().sheet_details() | {"stress ratio": said}

    @property
    def _tested_range(self) -> str:
        tested = self.as_read.seconds
        return f"{number(tested.min(), 2)} to {number(tested.max(), 2)}"

    def _own_key_sections(self) -> list[Section]:
        return self._with_walker(super()._own_key_sections())

    def _own_sections(self) -> list[Section]:
        first, *rest = self._with_walker(super()._own_sections())
        return [first, *self._ratio_sections(), *rest]

    def _with_walker(self, sections: list[Section]) -> list[Section]:
        if not (self.ratios and self.walker and sections):
            return sections
        first, *rest = sections
        title = f"{first.title}: {self.snapshot.level_name}"
        rows = [("Walker's exponent γ", *cells(self.walker)), *first.rows]
        return [replace(first, title=title, rows=rows), *rest]

    def _ratio_sections(self) -> list[Section]:
        if not (self.ratios and self.walker):
            return []
        rows = []
        for each in self._tested_ratios():
            factor = float(self.ratios.factor(np.array(each["ratio"]), self.walker.estimate))
            rows.append([*map(number, each.values()), number(1 / factor, 3)])
        header = "R", "tests", "failures", f"load, over that at R = {number(self.ratios.wanted)}"
        caption = "The last column is for equal life."
        if (check := self.walker_check) and (lines := self.straight_lines):
            caption += (
                f" Against a curve for each ratio, Walker's rule has p = {check.p_value:.2g}. One "
                f"straight line, by maximum likelihood, has k {number(lines.slope)} and γ "
                f"{number(lines.gamma, 3)}."
            )
        return [Section("Stress ratios", header, rows, caption)]

    def _tested_ratios(self) -> list[dict[str, float]]:
        ratios = self.as_read.second.round(2).clip(max=0.99) + 0.0  # The sum turns -0 into 0.
        tests, failures = Counter(ratios.tolist()), Counter(ratios[self.histories.failed].tolist())
        return [{"ratio": r, "tests": tests[r], "failures": failures[r]} for r in sorted(tests)]

    def _own_warnings(self) -> Iterator[ResultWarning]:
        yield from super()._own_warnings()
        if not (self.ratios and self.walker):
            return
        seconds = self.histories.seconds
        if self.walker_check and self.walker_check.p_value < 0.01:
            yield ResultWarning(
                "walker-misfit",
                "Walker's rule does not fit: a curve for each stress ratio describes the tests "
                "clearly better (p < 0.01), so this curve may lie outside its interval. Look at "
                "the Haigh diagram, and keep only the ratios nearest to yours with `where`.",
            )
        if seconds.min() > SAME_RATIO or seconds.max() < -SAME_RATIO:
            yield ResultWarning(
                "extrapolation",
                f"R = {number(self.ratios.wanted)} lies outside the tested ratios, "
                f"{self._tested_range}. The curve holds there only if Walker's rule does, which "
                "knows nothing of yielding or buckling.",
            )
        if self.walker.upper - self.walker.lower > _CARRIED * 2 * Z95 * GAMMA_SD:
            yield ResultWarning(
                "prior-carries",
                "The tests hardly settle Walker's exponent, so it comes largely from the prior. "
                "Break more specimens at ratios that lie far apart.",
            )

    def _own_numbers(self) -> dict[str, Any]:
        found = super()._own_numbers() | {"stepped_units": self.stepped_units}
        if not self.ratios:
            return found
        found |= {"quantity": self.ratios.quantity, "ratio": self.ratios.wanted}
        found |= {"ratios": self._tested_ratios(), "walker_check": None}
        if (lines := self.straight_lines) and self.walker_check:
            found["walker_check"] = {
                "p_value": self.walker_check.p_value,
                "straight_lines": {
                    "slope": lines.slope,
                    "walker": lines.gamma,
                    "sigma": lines.sigma,
                    "log_likelihood": lines.together,
                    "separate_log_likelihood": lines.separate,
                },
            }
        return found

    def figure(self, name: str) -> "Figure":
        """Return one figure by name: ``curve``, or for several ratios also ``haigh``."""
        if not (name == "haigh" and self.ratios and self.walker):
            return super().figure(name)
        from planner.procedures.sn_curve.haigh import haigh

        def median(life: float) -> float:
            return self.load(life, 0.5).estimate

        gamma = self.walker.estimate
        return haigh(self.as_read, self.ratios, gamma, median, self.runout, self.unit)

    def figures(self) -> dict[str, "Figure"]:
        return super().figures() | ({"haigh": self.figure("haigh")} if self.ratios else {})
