"""The result of ramps, which says wherever it is quoted that it is no 1-on-1 result."""

from dataclasses import dataclass

from planner.procedures.ramp import warnings
from planner.procedures.ramp.estimates import RampEstimates
from planner.procedures.ramp.procedure import RAMP
from planner.procedures.threshold.result import POSTERIOR_METHOD, Status


@dataclass(frozen=True, eq=False)
class RampStatus(RampEstimates, Status):
    """What ramps (R-on-1) show. It has the numbers of a ``Status``, but no classical ones.

    Example:
        >>> import planner
        >>> campaign = planner.Campaign(limits=(2, 50), ramp=True)
        >>> _ = campaign.record(20, "failed", intact_level=18)
        >>> 16 < campaign.status().quantile(0.5).estimate < 22
        True
    """

    procedure = RAMP
    titles = "R-on-1 campaign", "R-on-1 threshold"
    scope = (
        "Earlier steps may condition or weaken the sample, so this does not hold for a part that "
        f"meets the level at once. {Status.scope}"
    )
    short_method = "Ramps (R-on-1), by a Bayesian fit of each site's last step."
    _method = (
        "The level on each site was raised until it failed (R-on-1), and each site counts once. "
        "With P(x) the share that have failed by the level x, a site that outlasted a and failed "
        "at b has the likelihood P(b) − P(a); one that failed at a known level has the density "
        f"there; and one that outlasted its last level c has 1 − P(c). {POSTERIOR_METHOD}"
    )
    _checks_of_tests = (
        warnings.missing_steps,
        warnings.high_starts,
        warnings.early_ends,
        warnings.surprises,
    )

    @property
    def headline(self) -> str:
        return f"R-on-1 (ramps). {super().headline}"
