"""The result of a study: its scores in words and tables, with its warnings."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from planner.formatting import counted, duration, number, percent
from planner.results import Result, Section, jsonable
from planner.simulation.estimators import OWN_POSTERIOR, POSTERIOR
from planner.simulation.scenario import WITHOUT_THE_LINE, Scenario
from planner.simulation.scores import Crossing, Need, Score, StudyEstimates, crossing
from planner.simulation.stopping import PRECISE
from planner.tables.writer import write_table
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_FEW_RUNS = 30
_USUAL_SITES = 40
_LONGEST = 200  # characters of a value in the scenario's table, such as a line's prior


METHOD = (
    "All results are simulated. Each run draws a virtual sample and its sites, and every design "
    "tests those same sites through the engine of live campaigns. Each design is scored by one "
    "common posterior, and by its own estimator where it has one. Errors are root mean squares of "
    "ln(estimate / truth). Regret is the largest gap between the true and the estimated "
    "probability of failure. Figures after ± are Monte Carlo standard errors."
)
_CAPTIONS = {
    "error": "error: RMS of ln(estimate / truth), in true spreads.",
    "ln error": "ln error: RMS of ln(estimate / truth); 0.1 is about 10 %.",
    "bound": "bound: the least error of an unbiased estimate, given the family.",
    "from onset": "from onset: the ln error against the true onset.",
    "at worst": "at worst: the coverage at the line's worst point.",
    "below": "below: the runs with the truth below the interval, on the unsafe side.",
    "regret": "regret: the median of the largest gap to the true curve.",
    "best": "best: the least regret at any step so far.",
    "no answer": "no answer: runs that the errors leave out.",
}

ScoreColumns = Mapping[str, Callable[[Score], str]]


@dataclass(frozen=True, eq=False)
class Study(StudyEstimates, Result):
    """The result of ``simulate``: its scores, with their words, warnings and figures."""

    @property
    def title(self) -> str:
        return f"Simulation: {self.scenario.title}"

    @property
    def headline(self) -> str:
        scenario = self.scenario
        sample, design = next(iter(scenario.samples)), next(iter(scenario.designs))
        p = scenario.designs[design].settings.aimed
        p = p if p in scenario.quantiles else scenario.quantiles[0]
        site = scenario.campaign.site
        where = f" ({sample})" if len(scenario.samples) > 1 else ""
        if scenario.precision:
            need = next(need for need in self.needs if need.probability == p)
            return (
                f"To know {scenario.sought(p)} within ±{percent(scenario.precision)}, {design} "
                f"needs {_sites(need.median)} {site}s in half of the runs{where}, and "
                f"{_sites(need.nine_in_ten)} in nine of ten.{_bench_time(need, scenario)}"
                f"{self._saving(sample, design, p)}"
            )
        last = self.select(sample=sample, design=design, probability=p, estimator=POSTERIOR)[-1]
        return (
            f"With {counted(last.sites, site)}, {design} finds {scenario.sought(p)}{where} with "
            f"an RMS error of {number(last.error, 2)} in its logarithm, and its 95 % interval "
            f"holds the truth in {percent(last.coverage)} of the runs."
        )

    def _saving(self, sample: str, design: str, probability: float) -> str:
        """Return the sentence on the sites that a product line saves, if the study shows that."""
        where = {"sample": sample, "probability": probability}
        alone = self.select(design=WITHOUT_THE_LINE, estimator=OWN_POSTERIOR, **where)
        if not alone:
            return ""
        campaign, own = self.scenario.campaign, self.select(design=design, **where)
        rival = min(alone, key=lambda each: abs(each.sites - (campaign.budget or _USUAL_SITES)))
        own = [each for each in own if each.estimator == POSTERIOR]
        needed = crossing([each.sites for each in own], [each.error for each in own], rival.error)
        if not (saved := rival.sites - math.ceil(min(needed.sites, rival.sites))):
            return f" By {counted(rival.sites, campaign.site)}, the line saves none."
        return (
            f" The line saves {'at least' if needed.how == 'at most' else 'about'} {saved} of "
            f"{counted(rival.sites, campaign.site)}: with it, {rival.sites - saved} give the error "
            f"that {rival.sites} give without."
        )

    @property
    def method(self) -> str:
        return METHOD

    @property
    def notes(self) -> list[str]:
        scenario = self.scenario
        runs = sum(scenario.runs.values())
        title = scenario.title if scenario.title.endswith(("?", ".")) else f"{scenario.title}."
        said = [f"{title} Simulated: {counted(runs, 'run')} a design, seed {scenario.seed}."]
        if self.stopped_early:
            said.append(
                f"Stopped there, since the {scenario.campaign.site}s that "
                f"{next(iter(scenario.designs))} needs have a Monte Carlo error of "
                f"{percent(PRECISE)} or less. To make more runs, give `runs`."
            )
        if self.resumed:
            said.append(f"Took {counted(self.resumed, 'run')} from the store.")
        return said

    @property
    def warnings(self) -> list[ResultWarning]:
        return list(_warnings(self))

    def sections(self) -> list[Section]:
        scenario, found = self.scenario, []
        first = next(iter(scenario.designs))
        equal_at = f"equal at: the sites with which {first} does as well, if within its counts."
        for sample in scenario.samples:
            for p in scenario.quantiles:
                scores = self.select(sample=sample, probability=p)
                title = f"{sample}: {scenario.sought(p)}"
                found.append(_table(title, scores, _quantile_columns(scenario), equal_at))
            if scenario.simulator.scores_curve:
                found.append(_table(f"{sample}: the whole curve", scores, _CURVE_COLUMNS, equal_at))
        if scenario.precision:
            header = ("sample", "sought", "design", "half of the runs", "nine in ten")
            rows = []
            for need in self.needs:
                sites = _sites(need.median), _sites(need.nine_in_ten)
                rows.append((need.sample, scenario.sought(need.probability), need.design, *sites))
            title = f"Sites for a precision of ±{percent(scenario.precision)}"
            found.append(Section(title, header, rows))
        return found

    def preamble(self) -> list[Section]:
        scenario = self.scenario
        common = scenario.campaign.model_dump()
        rows = [("campaign", _stated(scenario.campaign))]
        for name, sample in scenario.samples.items():
            rows.append((f"sample {name}", f"{type(sample).__name__}: {_stated(sample)}"))
        for name, design in scenario.designs.items():
            changes = {k: v for k, v in design.settings.model_dump().items() if v != common[k]}
            changes |= {"exposures": design.exposures} if design.exposures else {}
            changes = {"strategy": design.settings.strategy} | changes
            rows.append((f"design {name}", _pairs(changes)))
        return [Section("Scenario", ("", ""), rows)]

    def figures(self) -> dict[str, "Figure"]:
        from planner.simulation.figures import study_figures

        return study_figures(self)

    def export(self, path: str | Path) -> None:
        """Write the scores as CSV or xlsx."""
        header = [field.name for field in fields(Score)]
        write_table(path, header, [jsonable(astuple(each)) for each in self.scores])

    def to_dict(self) -> dict[str, Any]:
        scenario = self.scenario
        return super().to_dict() | {
            "name": scenario.name,
            "title": scenario.title,
            "seed": scenario.seed,
            "runs": dict(scenario.runs),
            "stopped_early": self.stopped_early,
            "precision": scenario.precision,
            "sites_needed": [asdict(need) for need in self.needs],
            "scores": [asdict(each) for each in self.scores],
        }


def _warnings(study: StudyEstimates) -> Iterator[ResultWarning]:
    if (fewest := min(study.scenario.runs.values())) < _FEW_RUNS:
        text = f"With {counted(fewest, 'run')} these figures are rough. Make `runs` 100 or more."
        yield ResultWarning("few-runs", text)
    if any("extrapolated" in (need.median.how, need.nine_in_ten.how) for need in study.needs):
        text = (
            "Site counts after 'roughly' lie beyond those simulated, and assume that the interval "
            "narrows as 1/√sites. Simulate more with `sites`, or ask for less with `precision`."
        )
        yield ResultWarning("extrapolated", text)
    if short := [s for s in study.scores if s.coverage + 2 * s.coverage_se < 0.9]:
        worst = min(short, key=lambda each: each.coverage)
        text = (
            f"Some 95 % intervals hold the truth in under 90 % of runs; at worst in "
            f"{percent(worst.coverage, 2)} ({worst.sample}, {worst.design}, {worst.estimator}, "
            f"{worst.sites} sites, {study.scenario.sought(worst.probability)}). The models or "
            "the prior do not suit such a sample there: do not rely on those intervals."
        )
        yield ResultWarning("low-coverage", text)


def _quantile_columns(scenario: Scenario) -> ScoreColumns:
    columns: dict[str, Callable[[Score], str]] = {
        "error": lambda s: _with_error(s.error_in_spreads, s.error_in_spreads_se),
        "bound": lambda s: number(s.bound, 3),
        "ln error": lambda s: number(s.error, 3),
    }
    if not scenario.simulator.scores_curve:
        columns = {"ln error": lambda s: _with_error(s.error, s.error_se)}
    return columns | {
        "from onset": lambda s: number(s.onset_error, 3),
        "minutes": lambda s: number(s.seconds / 60, 3),
        "coverage": lambda s: _with_error(s.coverage, s.coverage_se),
        "at worst": lambda s: _with_error(s.least_coverage, math.nan),
        "below": lambda s: _with_error(s.truth_below, math.nan),
        "equal at": lambda s: number(s.equal_error_sites, 2),
        "no answer": lambda s: str(s.unanswered or "-"),
    }


_CURVE_COLUMNS: ScoreColumns = {
    "regret": lambda s: _with_error(s.regret, s.regret_se),
    "best": lambda s: _with_error(s.best_regret, s.best_regret_se),
    "equal at": lambda s: number(s.equal_regret_sites, 2),
}


def _table(title: str, scores: Sequence[Score], columns: ScoreColumns, equal_at: str) -> Section:
    """Return a table of scores, without the columns that are empty.

    Args:
        columns: for each header, the function that writes a score's cell.
        equal_at: the caption of the column "equal at", which names the study's first design.
    """
    cells = {name: [cell(each) for each in scores] for name, cell in columns.items()}
    cells = {name: column for name, column in cells.items() if set(column) != {"-"}}
    labels = [(each.design, each.estimator, str(each.sites)) for each in scores]
    rows = [(*label, *row) for label, *row in zip(labels, *cells.values(), strict=True)]
    captions = {**_CAPTIONS, "equal at": equal_at}
    caption = " ".join(captions[name] for name in cells if name in captions)
    return Section(title, ("design", "estimator", "sites", *cells), rows, caption)


def _with_error(value: float, error: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.3f}" if math.isnan(error) else f"{value:.3f} ±{error:.3f}"


def _bench_time(need: Need, scenario: Scenario) -> str:
    """Return the sentence on the time that these sites take, where each takes the same."""
    if not (each := scenario.campaign.seconds_per_site):
        return ""
    usual, most = (duration(each * min(n.sites, 1e5)) for n in (need.median, need.nine_in_ten))
    return f" At {number(each)} s a {scenario.campaign.site}, that is {usual} and {most}."


def _sites(needed: Crossing) -> str:
    if needed.how == "at most":
        return f"at most {needed.sites}"
    if needed.how == "interpolated":
        return f"about {math.ceil(needed.sites)}"
    return f"roughly {number(needed.sites, 2)}" if needed.sites < 1e5 else "roughly 100000 or more"


def _stated(model: BaseModel) -> str:
    return _pairs({key: value for key, value in model.model_dump().items() if value})


def _pairs(values: Mapping[str, object]) -> str:
    return "; ".join(f"{key} = {shorten(str(value), _LONGEST)}" for key, value in values.items())
