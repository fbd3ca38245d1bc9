"""A comparison in words and tables."""

from planner.formatting import bracketed, labelled, number, percent, stated
from planner.procedures.comparison.estimates import POWER, ComparisonEstimates, Ratio
from planner.results import Section

METHOD = (
    "Each sample is fitted by itself, and the posterior of the ratio follows from their two "
    "independent posteriors. It is given by its median and its equal-tailed 95 % interval. Two "
    "samples are called different if one is the higher with at least 97.5 % probability; among "
    "more samples, the 2.5 % is divided by the number of pairs. The number of further tests "
    "assumes that the variance falls as one over their number, and that the ratio is as estimated."
)


def headline(estimates: ComparisonEstimates) -> str:
    return " ".join(_verdict(estimates, pair) for pair in estimates.pairs)


def sections(estimates: ComparisonEstimates) -> list[Section]:
    each = [
        (name, str(estimates.samples[name].tests), bracketed(found.interval))
        for name, found in estimates.sought.items()
    ]
    header = (
        "",
        "tests",
        f"{labelled(estimates.sought_name, estimates.sought_unit)} (95 % interval)",
    )
    overlap = "Intervals can overlap though the samples differ. Go by the ratio."
    ratios = [
        (
            f"{pair.b} / {pair.a}",
            bracketed(pair.ratio),
            _chance(pair.probability_higher),
            _more(pair),
        )
        for pair in estimates.pairs
    ]
    columns = ("", "ratio (95 % interval)", "chance that it is above 1", "more tests to settle it")
    caption = ""
    if not all(pair.differs for pair in estimates.pairs):
        caption = (
            f"More tests are of both together, and settle it with about {percent(POWER)} "
            "probability if the ratio is as estimated."
        )
    return [Section("Samples", header, each, overlap), Section("Ratio", columns, ratios, caption)]


def _verdict(estimates: ComparisonEstimates, pair: Ratio) -> str:
    higher, lower = (pair.b, pair.a) if pair.probability_higher >= 0.5 else (pair.a, pair.b)
    chance = _chance(max(pair.probability_higher, 1 - pair.probability_higher))
    ratio = stated(pair.ratio)
    found = f"The ratio of the {estimates.sought_name}, {pair.b} over {pair.a}, is {ratio}."
    if pair.differs:
        return f"{higher} withstands more than {lower}, with {chance} probability. {found}"
    said = f"The tests do not tell {pair.a} and {pair.b} apart. {found}"
    said += f" {higher} is ahead with {chance} probability"
    if pair.more_sites is None:
        return f"{said}, and no practical number of tests would settle so small a gap."
    site = next(iter(estimates.setups.values())).site
    return f"{said}; about {number(pair.more_sites, 2)} more {site}s in all would settle it."


def _more(pair: Ratio) -> str:
    if pair.more_sites is None:
        return "too many"
    return "settled" if pair.differs else f"about {number(pair.more_sites, 2)}"


def _chance(probability: float) -> str:
    if not 0.001 <= probability <= 0.999:
        return "over 99.9 %" if probability > 0.5 else "under 0.1 %"
    return f"{100 * probability:.1f} %"
