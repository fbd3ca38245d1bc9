"""A study in words and tables."""

import math
from collections.abc import Callable, Mapping, Sequence

from pydantic import BaseModel

from planner.formatting import counted, number, percent
from planner.results import Section
from planner.simulation.estimates import StudyEstimates
from planner.simulation.estimators import POSTERIOR
from planner.simulation.scenario import Scenario
from planner.simulation.scores import Crossing, Score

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


def headline(study: StudyEstimates) -> str:
    scenario = study.scenario
    sample, design = next(iter(scenario.samples)), next(iter(scenario.designs))
    p = scenario.designs[design].settings.aimed
    p = p if p in scenario.quantiles else scenario.quantiles[0]
    site = scenario.campaign.terms.site
    where = f" ({sample})" if len(scenario.samples) > 1 else ""
    if scenario.precision:
        need = next(need for need in study.needs if need.probability == p)
        return (
            f"To know {scenario.sought(p)} within ±{percent(scenario.precision)}, {design} needs "
            f"{_sites(need.median)} {site}s in half of the runs{where}, and "
            f"{_sites(need.nine_in_ten)} in nine of ten."
        )
    last = study.select(sample=sample, design=design, probability=p, estimator=POSTERIOR)[-1]
    return (
        f"With {counted(last.sites, site)}, {design} finds {scenario.sought(p)}{where} with an "
        f"RMS error of {number(last.error, 2)} in its logarithm, and its 95 % interval holds the "
        f"truth in {percent(last.coverage)} of the runs."
    )


def notes(study: StudyEstimates) -> list[str]:
    scenario = study.scenario
    runs = sum(scenario.runs.values())
    title = scenario.title if scenario.title.endswith(("?", ".")) else f"{scenario.title}."
    said = [f"{title} Simulated: {counted(runs, 'run')} a design, seed {scenario.seed}."]
    if study.resumed:
        said.append(f"Took {counted(study.resumed, 'run')} from the store.")
    return said


def sections(study: StudyEstimates) -> list[Section]:
    scenario, found = study.scenario, []
    first = next(iter(scenario.designs))
    matched = f"equal at: the sites with which {first} does as well, if within its counts."
    for sample in scenario.samples:
        for p in scenario.quantiles:
            scores = study.select(sample=sample, probability=p)
            title = f"{sample}: {scenario.sought(p)}"
            found.append(_table(title, scores, _of_a_quantile(scenario), matched))
        if scenario.simulator.scores_curve:
            found.append(_table(f"{sample}: the whole curve", scores, _OF_THE_CURVE, matched))
    if scenario.precision:
        header = ("sample", "sought", "design", "half of the runs", "nine in ten")
        rows = [
            (
                n.sample,
                scenario.sought(n.probability),
                n.design,
                _sites(n.median),
                _sites(n.nine_in_ten),
            )
            for n in study.needs
        ]
        found.append(
            Section(f"Sites for a precision of ±{percent(scenario.precision)}", header, rows)
        )
    return found


def setup(scenario: Scenario) -> list[Section]:
    common = scenario.campaign.model_dump()
    rows = [("campaign", _stated(scenario.campaign))]
    rows += [
        (f"sample {name}", f"{type(s).__name__}: {_stated(s)}")
        for name, s in scenario.samples.items()
    ]
    for name, design in scenario.designs.items():
        changes = {k: v for k, v in design.settings.model_dump().items() if v != common[k]}
        changes |= {"exposures": design.exposures} if design.exposures else {}
        rows.append((f"design {name}", _pairs({"strategy": design.settings.strategy} | changes)))
    return [Section("Scenario", ("", ""), rows)]


def _of_a_quantile(scenario: Scenario) -> ScoreColumns:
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


_OF_THE_CURVE: ScoreColumns = {
    "regret": lambda s: _with_error(s.regret, s.regret_se),
    "best": lambda s: _with_error(s.best_regret, s.best_regret_se),
    "equal at": lambda s: number(s.equal_regret_sites, 2),
}


def _table(title: str, scores: Sequence[Score], columns: ScoreColumns, matched: str) -> Section:
    """Return a table of scores, without the columns that are empty."""
    cells = {name: [cell(each) for each in scores] for name, cell in columns.items()}
    cells = {name: column for name, column in cells.items() if set(column) != {"-"}}
    labels = [(each.design, each.estimator, str(each.sites)) for each in scores]
    rows = [(*label, *row) for label, *row in zip(labels, *cells.values(), strict=True)]
    captions = {**_CAPTIONS, "equal at": matched}
    caption = " ".join(captions[name] for name in cells if name in captions)
    return Section(title, ("design", "estimator", "sites", *cells), rows, caption)


def _with_error(value: float, error: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.3f}" if math.isnan(error) else f"{value:.3f} ±{error:.3f}"


def _sites(needed: Crossing) -> str:
    if needed.how == "at most":
        return f"at most {needed.sites}"
    if needed.how == "interpolated":
        return f"about {math.ceil(needed.sites)}"
    return f"roughly {number(needed.sites, 2)}" if needed.sites < 1e5 else "roughly 100000 or more"


def _stated(model: BaseModel) -> str:
    return _pairs({key: value for key, value in model.model_dump().items() if value})


def _pairs(values: Mapping[str, object]) -> str:
    return "; ".join(f"{key} = {value}" for key, value in values.items())
