"""The S-N curve of a campaign or a file, in words, tables and JSON."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import median_high
from typing import TYPE_CHECKING, Any, Self

from planner.classical.estimate import Estimate
from planner.formatting import (
    Writer,
    bracketed,
    cells,
    grouped,
    labelled,
    number,
    percent,
    span,
    stated,
    with_unit,
)
from planner.procedures.shared.design_value import EARLY_FAILURES, DesignValue
from planner.procedures.shared.finished import Finished, read_finished
from planner.procedures.shared.fitted import FittedStatus
from planner.procedures.shared.tabulated import Tabulated
from planner.procedures.shared.text import excluded_aside, with_evidence
from planner.procedures.sn_curve.estimates import QUANTITIES, SHARES, SNEstimates
from planner.procedures.sn_curve.procedure import SN_CURVE
from planner.procedures.sn_curve.table import lines_table
from planner.procedures.sn_curve.warnings import result_warnings
from planner.results import Section
from planner.state.records import Record
from planner.tables.options import Columns
from planner.tables.table import Table
from planner.tables.times import round_limit
from planner.tables.writer import Value
from posteriors.device import Backend
from posteriors.interval import Interval
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "A specimen can break if the load exceeds its own strength, which is lognormal about S_k. If "
    "it can, its life is lognormal about N_k (load / S_k)^-k. Failures and run-outs enter one "
    "likelihood. The scatter bands T_N and T_S are the ratios of the 90 % to the 10 % value. All "
    "five have lognormal priors, and the posterior is integrated by importance sampling. Loads "
    "and lives average over three models by their evidence: that one, a straight line, and one "
    "that falls on past its knee and whose strong specimens last longer. If the tests show no "
    "knee, they are the straight line's; but where the run-outs speak against that, only beyond "
    "the run-out limit. Each result is a posterior median with its equal-tailed "
    "95 % interval, which leaves out any error in measuring the load. The classical result is "
    "after DIN 50100."
)
_STRENGTH = (
    " The fatigue strength needs no such correction: at the run-out limit the design value is the "
    "posterior's point at the whole risk, and the design line goes no lower before that."
)

_cycles = partial(grouped, digits=2)


@dataclass(frozen=True, eq=False)
class SNCurve(SNEstimates, FittedStatus, Tabulated):
    """What fatigue tests show: the ``slope``, ``knee_cycles`` and ``strength``, and the lines.

    Example:
        >>> import planner
        >>> status = planner.Campaign(limits=(200, 600), runout=10**7).status()
        >>> status.safe_level(1e5).estimate > status.safe_level(1e7).estimate
        True
    """

    procedure = SN_CURVE
    titles = "S-N campaign", "S-N curve"
    scope = (
        "It reaches no further than the run-out limit. The design value holds no safety factor. "
        f"{EARLY_FAILURES}"
    )
    short_method = "The S-N curve, by a Bayesian fit of all failures and run-outs."

    @classmethod
    def of_file(
        cls, table: Table, columns: Columns, given: dict[str, Any], backend: Backend, at: Any = None
    ) -> Self:
        """Return the curve of a table. ``at`` has loads whose unit is to be checked too."""
        file = read_finished(SN_CURVE, table, columns, given, at, runout_of=limit_of)
        return cls.of_finished(file, "runout" in given, backend)

    @classmethod
    def of_finished(cls, file: Finished, has_limit: bool, backend: Backend, **more: Any) -> Self:
        """Return the curve of a file that has been read. ``has_limit``: the user stated one."""
        limit = grouped(file.snapshot.settings.runout or 0)
        notes = [] if has_limit else [f"Took the tests to reach {limit} cycles. See `runout`."]
        return cls(file.snapshot, backend, stops_at_limit=has_limit, **file.account(notes), **more)

    @property
    def walker(self) -> Interval | None:
        """Walker's exponent γ. None unless a file has tests at several stress ratios."""
        return None

    @property
    def method(self) -> str:
        return _METHOD + self._method_of_allowances + ("" if self.is_straight else _STRENGTH)

    @property
    def headline(self) -> str:
        snapshot, settings, bound = self.snapshot, self.settings, self.bound
        if bound:
            where = bound.where(self.unit, "cycles")
            return f"{bound.sentence(self.tests, where)}{excluded_aside(snapshot)}."
        unit = f"{self.unit} {snapshot.quantity or ''}".strip()
        if self.only_load and self.shows_only_a_life:
            load, life = self.only_load, self.median_life(self.only_load)
            said = (
                f"Tests at one load show no slope. At {with_unit(load, unit, 6)}, 50 % of "
                f"specimens fail within {stated(life, 'cycles', _cycles)}"
            )
            return with_evidence(said, snapshot)
        share, limit = percent(settings.sought), grouped(self.runout)
        at_limit = f"{share} of specimens fail within {limit} cycles at {stated(self.sought, unit)}"
        slope, knee, strength = self.slope, self.knee_cycles, self.strength
        if slope and self.is_straight:
            return self._led(f"{at_limit}, with no knee and the slope k {bracketed(slope)}")
        if not (slope and knee and strength and self.shows_slope):
            return self._led(at_limit)
        is_asked = settings.target is not None and self.is_planned and not settings.whole_curve
        level = at_limit if is_asked else f"The fatigue strength is {stated(strength, unit)}"
        return self._led(
            f"{level}, with the slope k {bracketed(slope)} and the knee at "
            f"{_cycles(knee.estimate)} cycles ({span(knee, _cycles)})"
        )

    def _own_key_sections(self) -> list[Section]:
        if not self.failures:
            return []
        curve, design = _quantities(self), self.design_value
        rows = [*curve.rows, *_at_the_limit(self)]
        if design.value is not None:
            name = f"design value {design.label} at {grouped(self.runout)} cycles"
            rows.append((name, design.written(self.unit), design.meaning))
        return [replace(curve, title="Results", rows=rows), *_asked(self)]

    def _own_sections(self) -> list[Section]:
        if not self.failures:
            return [_prior(self)]
        if self.shows_only_a_life:
            return [_quantities(self), *_asked(self), _prior(self)]
        found = [_quantities(self), _lines(self), *_asked(self)]
        return [*found, *self._allowance_sections(), _classical(self), _prior(self)]

    def _own_warnings(self) -> Iterator[ResultWarning]:
        yield from result_warnings(self)
        yield from super()._own_warnings()

    def _own_numbers(self) -> dict[str, Any]:
        walker = self.walker and self.walker.to_dict()
        sought = {"probability": self.settings.sought, "life": self.runout}
        found = {
            "sought": sought | self.sought.to_dict(),
            "sn_curve": self._curve,
            "bound": self.bound and self.bound.to_dict(),
        }
        return found if self.is_planned else found | self._curve | {"walker": walker}

    def as_table(self) -> tuple[list[str], list[list[Value]]]:
        """Return the header and the rows of the lines, as ``export`` writes them."""
        return lines_table(self)

    def figures(self) -> dict[str, "Figure"]:
        return super().figures() if self.is_planned else {"curve": self.figure("curve")}

    @cached_property
    def _curve(self) -> dict[str, Any]:
        found = {name: getattr(self, name) for name in QUANTITIES}
        lines = [
            {"probability": share, "life": life} | self.load(life, share).to_dict()
            for share in SHARES
            for life in self.line_lives
        ]
        classical, asked = self.classical, self.predictions.to_dict()
        return {name: interval and interval.to_dict() for name, interval in found.items()} | {
            "has_knee": self.has_knee,
            "knee_probability": self.posterior.knee_probability,
            "runout": self.runout,
            "lines": lines,
            "design_line": [point.to_dict() for point in self.design_line],
            "design_values": [self.design_load(life).to_dict() for life in self.required],
            **{key: asked[key] for key in ("life", "safe_level", "risk")},
            "classical": {
                "pearl_string": classical.line.to_dict(),
                "hueck": classical.strength.to_dict(),
                "knee_cycles": classical.knee_cycles,
                "scatter_strength": classical.scatter_strength,
            },
        }


def limit_of(records: Sequence[Record]) -> int:
    """Return the cycles of the usual run-out, or of the latest failure if that is later."""
    lasted = [record.cycles or 1 for record in records if not record.failed]
    latest = max((record.cycles or 1 for record in records if record.failed), default=1)
    return max(round(round_limit(median_high(lasted))) if lasted else 1, latest)


def _quantities(estimates: SNEstimates) -> Section:
    def row(name: str, found: Interval | None, write: Writer | None = None) -> tuple[str, ...]:
        return (name, *cells(found, write)) if found else (name, "none", "")

    rows = [
        row("slope k", estimates.slope),
        row("knee N_k [cycles]", estimates.knee_cycles, _cycles),
        row(labelled("fatigue strength S_k", estimates.unit), estimates.strength),
        row("scatter band of life T_N", estimates.scatter_life),
        row("scatter band of strength T_S", estimates.scatter_strength),
    ]
    caption = "A scatter band is the 90 % value over the 10 % value."
    if not (estimates.has_knee or estimates.shows_only_a_life):
        caption += " The tests show no knee, so there is no fatigue limit, and T_S is T_N^(1/k)."
    return Section("S-N curve", ("", "estimate", "95 % interval"), rows, caption)


def _at_the_limit(estimates: SNEstimates) -> list[tuple[str, ...]]:
    """Return the row of the load for the run-out life, if a specimen has run out."""
    if not estimates.has_runouts:
        return []
    name = f"{percent(estimates.settings.sought)} load at {grouped(estimates.runout)} cycles"
    return [(labelled(name, estimates.unit), *cells(estimates.sought))]


def _lines(estimates: SNEstimates) -> Section:
    design = estimates.design_value
    caption = (
        f"In brackets, the 95 % interval. On the design line, with "
        f"{percent(design.confidence, 6)} confidence at least {percent(1 - design.probability, 9)} "
        f"survive. It is {estimates.design_rule.point(design.confidence)}"
        f"{'' if estimates.is_straight else ', but no lower than at the run-out limit'}. "
        f"Nothing is known beyond {grouped(estimates.runout)} cycles."
    )
    return _loads("Lines", estimates, estimates.line_lives, caption)


def _loads(
    title: str, estimates: SNEstimates, lives: Sequence[float], caption: str = ""
) -> Section:
    def row(life: float) -> list[str]:
        loads = [bracketed(estimates.load(life, share)) for share in SHARES]
        return [grouped(life), *loads, _design(estimates.design_load(life))]

    label = f"design line, {estimates.design_value.label}"
    header = ("cycles", *(f"{percent(share)} fail at" for share in SHARES), label)
    return Section(labelled(title, estimates.unit), header, [*map(row, lives)], caption)


def _design(found: DesignValue) -> str:
    return "-" if found.value is None else found.written()


def _asked(estimates: SNEstimates) -> list[Section]:
    asked, load = estimates.predictions, labelled("load", estimates.unit)
    lives = [
        (number(p.level, 6), percent(p.probability or 0), *_life(p.value, estimates.runout))
        for p in asked.predicted_lives
    ]
    risks = [
        (number(p.level, 6), grouped(p.life or 0), bracketed(p.value, _risk)) for p in asked.risks
    ]
    found = [
        _loads("Load for a life", estimates, estimates.required),
        Section("Life at a load", (load, "failed", "cycles", "95 % interval"), lives),
        Section("Risk", (load, "within cycles", "failed (95 % interval)"), risks),
    ]
    return [section for section in found if section.rows]


def _life(found: Interval, limit: int) -> tuple[str, str]:
    """Return the cells of a life and of its interval. A life may never end."""
    if found.lower == math.inf:
        return f"over {grouped(limit)}", ""
    endless = f"over {_cycles(found.lower) if found.lower > limit else grouped(limit)}"
    return (
        _cycles(found.estimate) if found.estimate < math.inf else endless,
        span(found, _cycles) if found.upper < math.inf else f"{_cycles(found.lower)} or more",
    )


def _risk(probability: float) -> str:
    return "< 0.01 %" if probability < 1e-4 else percent(probability, 2)


def _classical(estimates: SNEstimates) -> Section:
    def row(name: str, found: Estimate, result: str) -> tuple[str, str, str]:
        return (
            (name, "-", found.problem) if found.problem else (name, result, " ".join(found.flags))
        )

    curve = estimates.classical
    line, mean = curve.line.values, number(curve.strength.values.get("mean"))
    slope, band = (number(line.get(name), 3) for name in ("slope", "scatter_life"))
    rows = [
        row("pearl string", curve.line, f"k {slope}, T_N {band}"),
        row("Hück", curve.strength, f"S_k {mean}, T_S {number(curve.scatter_strength, 3)}"),
    ]
    if curve.knee_cycles:
        rows.append(("where they meet", f"N_k {_cycles(curve.knee_cycles)}", ""))
    caption = "These have no intervals, and Hück takes a fatigue limit for granted."
    header = ("method", "result", "remarks")
    return Section("Classical result, after DIN 50100", header, rows, caption)


def _prior(estimates: SNEstimates) -> Section:
    prior = estimates.prior
    rows = [
        (labelled("strength", estimates.unit), " to ".join(map(number, prior.strength))),
        ("slope k", " to ".join(map(number, prior.slope))),
        ("knee [cycles]", " to ".join(map(grouped, prior.knee))),
        ("sd of ln life", " to ".join(map(number, prior.sigma))),
        ("sd of ln strength", " to ".join(map(number, prior.spread))),
    ]
    return Section("The prior", ("", "expected, with 95 % certainty"), rows)
