"""The warnings of a study."""

from collections.abc import Iterator

from planner.formatting import counted, percent
from planner.simulation.estimates import StudyEstimates
from posteriors.warning import ResultWarning

_FEW_RUNS = 30


def result_warnings(study: StudyEstimates) -> Iterator[ResultWarning]:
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
