"""An S-on-1 campaign in words and tables."""

from planner.formatting import cells, number, stated, with_unit
from planner.procedures.s_on_1.estimates import LifeEstimates
from planner.procedures.shared import allowances_text
from planner.procedures.shared.text import excluded_aside, with_evidence
from planner.results import Section

METHOD = (
    "Life falls as a power of the level, and scatters from site to site by one of several "
    "distributions. Each site enters the likelihood as an exact, left-, interval- or "
    "right-censored life, after Smalakys and Melninkaitis, Opt. Express 29 (2021). The 50 % level "
    "at the longest exposure, its spread and the exponent have lognormal priors. The distributions "
    "start with equal weight and are reweighted by their evidence. A result is the median of the "
    "averaged posterior, with its 95 % highest-density interval on a log axis. The interval covers "
    "the scatter of the sites and the choice among these distributions, but no error in measuring "
    "the level, no bend in the power law, and no other failure mode beyond the tests."
)


def headline(estimates: LifeEstimates) -> str:
    snapshot, bound = estimates.snapshot, estimates.bound
    if not bound:
        said = with_evidence(estimates.predictions.headline.removesuffix("."), snapshot)
        return said + allowances_text.headline(estimates)
    where = bound.where(estimates.unit, "pulses")
    return f"{bound.sentence(estimates.tests, where)}{excluded_aside(snapshot)}."


def key_sections(estimates: LifeEstimates) -> list[Section]:
    if estimates.bound or not estimates.tests:
        return []
    settings, rows = estimates.snapshot.settings, []
    for share in sorted({settings.sought, 0.1}):
        aim = estimates.aim._replace(probability=share)
        found = estimates.sought_for(aim).interval
        rows.append((aim.named(estimates.unit, "pulses"), *cells(found)))
    return [allowances_text.key_figures(estimates, rows)]


def sections(estimates: LifeEstimates) -> list[Section]:
    settings, posterior = estimates.snapshot.settings, estimates.posterior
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
    if estimates.tests:
        wider = stated(estimates.unprejudiced.answer(estimates.goal), estimates.sought_unit)
        caption = f"With a far wider prior the result would be {wider}."
    weights = [(name, f"{weight:.2f}") for name, weight in estimates.weights.items()]
    spent = f"Bench time so far: {with_unit(estimates.bench_seconds / 60, 'min', 3)}"
    rates = f"{number(settings.repetition_rate)} Hz and {number(settings.site_cost)} s a site"
    return [
        *estimates.predictions.sections(),
        *allowances_text.sections(estimates),
        Section("The power law", ("", "estimate", "95 % interval", "prior"), rows, caption),
        Section("Models", ("model", "weight"), weights),
        Section("Progress", ("",), [(estimates.progress.sentence,), (f"{spent}, at {rates}.",)]),
    ]
