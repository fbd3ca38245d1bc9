"""When a study of a campaign has made enough runs to say how many sites that will need."""

import math

import numpy as np

from planner.simulation.scenario import Scenario
from planner.simulation.scores import StudyEstimates, crossing, half_widths

PRECISE = 0.1
"""The relative standard error of the sites needed, at which more runs would add nothing of use."""

# With fewer runs than the first of these, a standard error of nine in ten is itself too rough.
_FIRST_LOOK, _LOOK_EVERY = 48, 16


def looks(scenario: Scenario) -> range:
    """Return the numbers of runs after which a study may stop."""
    return range(_FIRST_LOOK, min(scenario.runs.values()) if scenario.may_stop else 0, _LOOK_EVERY)


def is_precise(study: StudyEstimates) -> bool:
    """Return whether the sites that the first design needs are known to within ``PRECISE``.

    That must hold for half of the runs and for nine in ten. Each standard error is that of a
    quantile, from the ranks one binomial standard deviation to either side.
    """
    scenario = study.scenario
    (sample,), (p,) = scenario.samples, scenario.quantiles
    name, design = next(iter(scenario.designs.items()))
    widths = [half_widths(study.runs(sample, name, sites, p)) for sites in design.sites]
    if not (scenario.precision and all(map(len, widths))):
        return False
    for share in (0.5, 0.9):
        sd = math.sqrt(share * (1 - share) / scenario.runs[sample])
        low, high = (
            crossing(design.sites, [np.quantile(each, at) for each in widths], scenario.precision)
            for at in (share - sd, share + sd)
        )
        if not math.log(high.sites / low.sites) / 2 <= PRECISE:
            return False
    return True
