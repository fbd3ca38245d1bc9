"""The result of go/no-go tests, in words, tables and JSON."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Self

from planner.classical.estimators import ESTIMATORS
from planner.formatting import cells, labelled, number, percent, stated, with_unit
from planner.procedures.shared.finished import read_finished
from planner.procedures.shared.fitted import FittedStatus
from planner.procedures.shared.text import excluded_aside
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.procedures.threshold.guarantee import LIKELY
from planner.procedures.threshold.procedure import THRESHOLD
from planner.procedures.threshold.warnings import Check, record_checks, result_warnings
from planner.results import Section
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.device import Backend
from posteriors.families import Curve, families_named
from posteriors.warning import ResultWarning

POSTERIOR_METHOD = (
    "Each family of curves "
    "has a median and a spread, with lognormal priors, and their posterior is integrated on a grid "
    "(after Weichert et al., A Bayesian Approach to Adversarially Robust Life Testing). Families "
    "start with equal weight and are reweighted by their evidence. A level is the median of the "
    "averaged posterior, with its equal-tailed 95 % interval. The interval covers the scatter of "
    "the sites and the choice among these families, but no error in measuring the level. {sites}"
)
_METHOD = (
    f"Each test fails with a probability that rises with the level applied. {POSTERIOR_METHOD} "
    "The classical results are after ISO 21254-2, DIN 50100 (Hück), Dixon and Mood, Neyer, and "
    "Arenberg and Thomas."
)
_ONE_POPULATION = (
    "It assumes one population of sites: a second, weaker one would put the low levels too high."
)
_TWO_POPULATIONS = (
    "It allows for a second, weak population of 2 to 50 % of the sites, which fail at 25 to 80 % "
    "of the others' median. Those curves are integrated by importance sampling, and levels are "
    "those of all sites together."
)


@dataclass(frozen=True, eq=False)
class Status(ThresholdEstimates, FittedStatus):
    """What go/no-go tests show: the level that is ``sought``, and any other by ``quantile``.

    Example:
        >>> import planner
        >>> status = planner.Campaign(limits=(2, 50), target=0.1).status()
        >>> status.sought == status.quantile(0.1)
        True
    """

    procedure = THRESHOLD
    titles = "Campaign", "Threshold"
    _method = _METHOD
    _checks_of_tests: ClassVar[tuple[Check, ...]] = ()
    scope = (
        "Rare weak spots that no test has met can fail lower. The design value holds no safety "
        "factor."
    )
    short_method = "The probability of failure against the level, by a Bayesian fit of all tests."

    @classmethod
    def of_file(
        cls, table: Table, columns: Columns, given: dict[str, Any], backend: Backend
    ) -> Self:
        file = read_finished(cls.procedure, table, columns, given)
        settings, notes = file.snapshot.settings, []
        families_named(settings.models)  # to refuse an unknown one now, and not on first use
        if not given.keys() & {"expect", "limits"}:
            low, high = settings.limits
            notes.append(
                f"With no `expect`, the 50 % level was expected at {number(low, 2)} to "
                f"{with_unit(high, file.snapshot.unit, 2)}: a wide range around the tested levels."
            )
        if file.reading.has_loads and "domain" not in given:
            notes.append("The levels are loads, so they were analysed as with `domain='fatigue'`.")
        return cls(file.snapshot, backend, **file.account(notes))

    @property
    def headline(self) -> str:
        snapshot, bound = self.snapshot, self.bound
        settings, unit = snapshot.settings, f"{self.unit} {snapshot.quantity or ''}".strip()
        if not bound:
            # An optic's 50 % level is no threshold, so without a target this is the 10 % level.
            share = self.design_share if self._leads_with_design else settings.sought
            level = stated(self.quantile(share), unit)
            return self._led(f"{percent(share)} of {settings.site}s fail at {level}")
        said = bound.sentence(self.tests, bound.where(unit))
        if (bound.probability >= settings.sought) == bound.all_failed:
            side = "below" if bound.all_failed else "above"
            said += f", so the {percent(settings.sought)} level lies {side} that"
        return f"{said}{excluded_aside(snapshot)}."

    @property
    def method(self) -> str:
        has_weak = self.snapshot.settings.weak_sites
        said = self._method.format(sites=_TWO_POPULATIONS if has_weak else _ONE_POPULATION)
        return said + self._method_of_allowances

    def _own_key_sections(self) -> list[Section]:
        """Return the figures that are quoted, each by its name. With one outcome there are none."""
        if self.bound or not self.tests:
            return []
        settings, caption = self.snapshot.settings, ""
        shares = sorted({0.1, 0.5, settings.sought})
        rows = [(f"{percent(p)} level", *cells(self.quantile(p))) for p in shares]
        if not self.has_classical_results:
            return [self._key_figures(rows)]
        if settings.domain == "laser":
            iso = self.classical_estimate("iso")
            found = "none" if iso.problem else number(iso.values["threshold"], 3)
            rows.insert(0, ("ISO 0 % threshold", found, "" if iso.problem else "has no interval"))
            if remark := iso.problem or next(iter(iso.warnings), ""):
                caption = f"The ISO line {'gives none' if iso.problem else 'is rough'}. {remark}"
        elif mean := self.classical_estimate("hueck").values.get("mean"):
            rows.append(("mean after Hück", number(mean, 3), "has no interval"))
        return [self._key_figures(rows, caption)]

    def _own_sections(self) -> list[Section]:
        found = [_levels(self), *self._allowance_sections()]
        found += [*_guarantee(self), *_weak_sites(self)]
        if self.tests:
            found += [_families(self), *([_classical(self)] if self.has_classical_results else [])]
        return [*found, _prior(self)]

    def _own_warnings(self) -> Iterator[ResultWarning]:
        yield from result_warnings(self, self._checks_of_tests)
        yield from super()._own_warnings()

    def _own_warnings_on_records(self) -> Iterator[ResultWarning]:
        return record_checks(self, self._checks_of_tests)

    def _own_numbers(self) -> dict[str, Any]:
        return {
            "sought": {"probability": self.snapshot.settings.sought} | self.sought.to_dict(),
            "quantiles": {repr(p): level.to_dict() for p, level in self.quantiles.items()},
            "spread": self.spread.to_dict(),
            "onset": self.onset and self.onset.to_dict() | {"defects_per_cm2": self.defect_density},
            "models": {name: asdict(fit) for name, fit in self.models.items()},
            "classical": {name: found.to_dict() for name, found in self.classical.items()},
            "with_wider_prior": self.with_wider_prior.to_dict(),
            "weak_sites": self.weak_sites.to_dict(),
            "bound": self.bound and self.bound.to_dict(),
            "guarantee": self.guarantee and self.guarantee.to_dict(),
        }

    def for_the_page(self) -> dict[str, Any]:
        return super().for_the_page() | {"guarantee": self.guarantee and self.guarantee.to_dict()}


def _levels(estimates: ThresholdEstimates) -> Section:
    rows = [(percent(p), *cells(q)) for p, q in estimates.quantiles.items()]
    name = estimates.snapshot.level_name
    header = ("chance of failure", labelled(name, estimates.unit), "95 % interval")
    caption = f"Spread: {stated(estimates.spread)}."
    if estimates.bound:
        caption += " With one outcome only, these figures come mostly from the prior."
    return Section("Levels", header, rows, caption)


def _guarantee(estimates: ThresholdEstimates) -> list[Section]:
    title, found = "From a threshold to a guarantee", estimates.guarantee
    if not estimates.may_guarantee:
        return []
    if found:
        return [Section(title, ("",), [(found.sentence,)], found.command)]
    said = f"No level of the bench would pass a qualification with {percent(LIKELY)} probability."
    return [Section(title, ("",), [(said,)])]


def _weak_sites(estimates: ThresholdEstimates) -> list[Section]:
    """Return how likely weak sites are. Of a fatigue test, that is said only if it was asked."""
    weak, settings, unit = estimates.weak_sites, estimates.snapshot.settings, estimates.unit
    sites = f"{settings.site}s"
    if not (weak.share and weak.median and weak.others):
        said = "Not allowed for. If there are any, the low levels are too high."
        section = Section("Weak sites", ("",), [(said,)], "To allow for them, give `weak_sites`.")
        return [section] if settings.domain == "laser" else []
    rows = [
        ("chance that there are any", f"{weak.chance}; before the tests, {percent(weak.prior)}")
    ]
    if weak.are_shown:
        rows += [
            ("their share", stated(weak.share, write=lambda share: percent(share, 2))),
            ("half of them fail at", stated(weak.median, unit)),
            ("half of the others fail at", stated(weak.others, unit)),
        ]
    caption = f"The levels allow for a second, weaker population of {sites}, by this chance."
    return [Section(f"Weak {sites}", ("", ""), rows, caption)]


def _families(estimates: ThresholdEstimates) -> Section:
    def both(curve: Curve | None) -> str:
        return f"{number(curve.median)}, {number(curve.spread, 3)}" if curve else "none"

    rows = [
        (
            name,
            f"{fit.weight:.2f}",
            f"{number(fit.map.median)} ± {number(fit.sd.median, 2)}",
            f"{number(fit.map.spread, 3)} ± {number(fit.sd.spread, 2)}",
            both(fit.mle),
        )
        for name, fit in estimates.models.items()
    ]
    caption = "The curves take all sites as one population. " if estimates.posterior.weak else ""
    if not all(level.lower for level in estimates.quantiles.values()):
        caption += "A family on the linear axis reaches below zero, where 0 is given instead. "
    if estimates.onset:
        onset = stated(estimates.onset, estimates.unit)
        caption += f"If it is degenerate, nothing fails below {onset}"
        density = estimates.defect_density
        caption += f", with {number(density, 2)} defects per cm²." if density else "."
    header = ("family", "weight", "MAP median ± sd", "MAP spread ± sd", "MLE median, spread")
    return Section("Families", header, rows, caption.rstrip())


def _classical(estimates: ThresholdEstimates) -> Section:
    """Return the methods that give an answer, and that belong to the field or to the strategy."""
    settings, rows = estimates.snapshot.settings, []
    others = ("hueck", "dixon_mood") if settings.domain == "laser" else ("iso",)
    for name, found in estimates.classical.items():
        if found.problem or (name in others and settings.strategy not in ("staircase", "iso")):
            continue
        values = ", ".join(f"{_spoken(key)} {number(v)}" for key, v in found.values.items())
        remarks = " ".join((*found.notes, *found.warnings))
        label = ESTIMATORS[name].label if name in ESTIMATORS else name
        rows.append((label, values or "-", remarks))
    caption = "These have no intervals. Methods that do not apply to the tests are left out."
    return Section("Classical results", ("method", "result", "remarks"), rows, caption)


def _spoken(key: str) -> str:
    return key.replace("_", " ").replace("cm2", "cm²")


def _prior(estimates: ThresholdEstimates) -> Section:
    settings, unit = estimates.snapshot.settings, estimates.unit
    rows = [
        (
            "50 % level expected",
            f"{number(settings.expect[0])} to {with_unit(settings.expect[1], unit)}",
        ),
        ("spread expected", " to ".join(map(number, settings.spread))),
    ]
    if (learned := settings.prior) and not learned.line:
        weight = percent(float(estimates.posterior.component_weights[0]), 2)
        said = f"{with_unit(learned.median, unit)} ± {percent(learned.log_sd, 2)} (one sd)"
        rows.append((f"history {learned.source}".strip(), f"{said}; its weight is now {weight}"))
    caption = ""
    if estimates.tests:
        wider, sought = estimates.with_wider_prior, estimates.sought
        width = sought.upper - sought.lower or 1
        shift = abs(wider.estimate - sought.estimate) / width
        caption = (
            f"With a far wider prior, the {percent(settings.sought)} level would be "
            f"{stated(wider, unit)}: a shift of {shift * 100:.0f} % of its interval, and "
            f"{(wider.upper - wider.lower) / width:.1f} times the width."
        )
    return Section("The prior", ("", ""), rows, caption)
