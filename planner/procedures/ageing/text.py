"""An ageing analysis in words and tables."""

import math

from planner.formatting import bracketed, number, stated
from planner.procedures.ageing.estimates import MOST_GROUPS, AgeingEstimates
from planner.procedures.ageing.mission import describe
from planner.procedures.shared.lives import lives_section
from planner.results import Section

METHOD = (
    "Combined ageing after Bogatov et al. (Quantum Electron. 41, 2011). The failure rates of the "
    "mechanisms add, and each depends on the product of its intensity and time: as one power "
    "(Weibull) or as a polynomial. All groups enter one censored likelihood. The prior is flat in "
    "the square root of each term's expected failures, and in the logarithm of the Weibull shape "
    "from 1 to 20. The models are sampled with emcee and averaged by their Akaike weights. Values "
    "are medians with equal-tailed 95 % intervals."
)


def headline(estimates: AgeingEstimates) -> str:
    conditions, found = (
        describe(estimates.groups, estimates.mission.intensities),
        estimates.prediction,
    )
    reliability = stated(found.reliability, write=_reliability)
    return (
        f"Reliability over {number(estimates.mission.hours)} h at {conditions}: {reliability}. "
        f"Mean life {stated(found.mean_life, 'h')}."
    )


def appendix(estimates: AgeingEstimates) -> list[Section]:
    names = [
        describe(estimates.groups, intensities) for intensities in estimates.groups.intensities
    ]
    column = [names[group] for group in estimates.groups.group]
    return [lives_section(estimates.groups.lives, "h", {"Group": column})]


def sections(estimates: AgeingEstimates) -> list[Section]:
    sections = [_mission(estimates), _mechanisms(estimates), _models(estimates), _groups(estimates)]
    return [section for section in sections if section.rows]


def _mission(estimates: AgeingEstimates) -> Section:
    columns = {"All models": estimates.prediction} if len(estimates.models) > 1 else {}
    columns |= estimates.by_model
    found = columns.values()
    rows = [
        ["Reliability", *(bracketed(p.reliability, _reliability) for p in found)],
        ["Mean life [h]", *(bracketed(p.mean_life) for p in found)],
        ["Mean failure rate [FIT]", *(bracketed(p.fit_mean) for p in found)],
        ["Rate at the end [FIT]", *(bracketed(p.fit_end) for p in found)],
    ]
    caption = "Medians with 95 % intervals. 1 FIT is one failure in 10⁹ hours."
    return Section("The mission", ["", *columns], rows, caption)


def _mechanisms(estimates: AgeingEstimates) -> Section:
    shares = estimates.prediction.shares
    rows = [
        [
            m.name,
            "-" if m.is_implied else f"{number(m.reference)} {m.unit}",
            bracketed(shares[m.name], lambda share: f"{100 * share:.0f}"),
        ]
        for m in estimates.groups.mechanisms
    ]
    header = ["Mechanism", "Reference intensity", "Share of the mission's hazard [%]"]
    return Section("Mechanisms", header, rows if len(rows) > 1 else [])


def _models(estimates: AgeingEstimates) -> Section:
    rows = []
    for model in estimates.models:
        lead = [model.name, f"{model.aic:.1f}", f"{model.weight:.3f}"]
        for name, value in model.parameters(estimates.groups).items():
            rows.append([*lead, name, bracketed(value)])
            lead = ["", "", ""]
    caption = "At the reference intensities: theta in h, alpha n in h^-(n+1), F0 in 1/h."
    return Section("Models", ["Model", "AIC", "Weight", "Parameter", "Value"], rows, caption)


def _groups(estimates: AgeingEstimates) -> Section:
    rows = []
    for index, intensities in enumerate(estimates.groups.intensities[:MOST_GROUPS]):
        lives, expected = estimates.groups.lives_of(index), estimates.expected_failures[index]
        counts = [str(lives.tests), str(lives.failures), f"{expected:.1f}"]
        rows.append([describe(estimates.groups, intensities), number(lives.time.max()), *counts])
    header = ["Group", "Longest [h]", "Devices", "Failed", f"Expected ({estimates.models[0].name})"]
    hidden = len(estimates.groups.intensities) - len(rows)
    return Section("Groups", header, rows, f"And {hidden} more." if hidden else "")


def _reliability(value: float) -> str:
    """Return a reliability with two digits of what it lacks from one: 0.52, 0.9987."""
    if value < 0.1:
        return number(value, 2)
    return f"{value:.{min(2 - math.floor(math.log10(max(1 - value, 1e-12))), 12) - (value > 0.9)}f}"
