"""An S-on-1 test seen as one go/no-go test for each *pulse class*, which is a number of pulses."""

import math

import numpy as np

from planner.classical.iso import bin_levels
from posteriors.arrays import Floats, Mask
from posteriors.life.lives import Lives

# These are the classes within a decade, from coarse to fine.
_LADDERS = ((1, 3), (1, 2, 3, 5, 7), (1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9))
_ENOUGH_CLASSES = 5
_OWN_SITES = 10  # With so many sites at each exposure, a class needs no others.
_CLEARLY = 3  # A correlation is clear at so many standard errors.


def sites_by(lives: Lives, pulses: float, pooled: bool = True) -> tuple[Mask, Mask]:
    """Return the rows known to have failed by that many pulses, and those known to be intact then.

    A row is in neither if its test ended earlier without damage, or if its interval spans the
    number.

    Args:
        lives: those of one failure mode.
        pulses: the pulse class.
        pooled: if false, count only the sites that were inspected after exactly that many.
    """
    damaged = lives.upper <= pulses
    intact = ~damaged & (lives.lower >= pulses)
    counted = (lives.count > 0) & (pooled | (lives.time == pulses))
    return damaged & counted, intact & counted


def damage_counts(lives: Lives, pulses: float) -> Floats:
    """Return how many damaged sites each row counts for, in a class that has lost survivors.

    A survivor drops out when another mode damages it or its exposure ends, but a damaged site never
    does, so plain counts overstate the damage. Each is therefore weighted by the chance that, had
    it survived, it would have stayed in to the end. At each level that gives the Kaplan-Meier share
    damaged, with Peto's effective number of sites.
    """
    damaged, intact = sites_by(lives, pulses)
    counts, lost = (lives.count * damaged).astype(float), lives.count * ~(damaged | intact)
    if not lost.any():
        return counts
    distinct, index = np.unique(lives.level, return_inverse=True)
    bins = bin_levels(distinct, np.bincount(index, lives.count).astype(float))[0][index]
    # Within a bin by time; at equal times the damaged come first and the lost next.
    order = np.lexsort((intact, ~damaged, np.where(damaged, lives.upper, lives.lower), bins))
    for rows in np.split(order, np.flatnonzero(np.diff(bins[order])) + 1):
        backwards = rows[::-1]
        staying = 1 - lost[backwards] / np.maximum(lives.count[backwards].cumsum(), 1)
        counts[backwards] *= staying.cumprod()
    return counts


def brackets_threshold(lives: Lives, pulses: float, pooled: bool = True) -> bool:
    """Return whether the class has damage, and a survival at a lower level than some of it."""
    damaged, intact = (lives.level[rows] for rows in sites_by(lives, pulses, pooled))
    return bool(intact.min(initial=np.inf) < damaged.max(initial=0))


def falls_with_level(lives: Lives) -> bool:
    """Return whether damage is clearly rarer at higher levels, by its correlation with ln level."""
    level, failed = np.log(lives.level), lives.failed.astype(float)
    (spread, joint), (_, variance) = np.cov(level, failed, fweights=lives.count, ddof=0)
    return bool(joint * math.sqrt(lives.tests) < -_CLEARLY * math.sqrt(spread * variance) < 0)


def is_offline(lives: Lives) -> bool:
    """Return whether every site was inspected once, and not all after the same number of pulses."""
    return bool(lives.left[lives.failed].all() and len(set(lives.upper[lives.failed])) > 1)


def has_own_sites(lives: Lives) -> bool:
    """Return whether the test is offline, with enough sites for each exposure to stand alone."""
    return is_offline(lives) and lives.tests >= _OWN_SITES * len(np.unique(lives.time))


def default_classes(lives: Lives, pooled: bool = True) -> Floats:
    """Return the pulse classes 1, 3, 10, ... up to the longest exposure, finer for late damage.

    Where sites were only checked now and then, the classes are among those checks.
    """
    times = np.unique(lives.time)
    if not pooled:
        return times
    decades = 10.0 ** np.arange(math.ceil(math.log10(times[-1])) + 1)
    for ladder in _LADDERS:
        classes = np.outer(decades, ladder).ravel().round()
        classes = np.append(classes[classes < 0.9 * times[-1]], times[-1])
        if not lives.exact.any():
            classes = times[np.abs(np.log(classes[:, None] / times)).argmin(axis=1)]
        classes = np.unique(classes)
        if sum(brackets_threshold(lives, n) for n in classes) >= _ENOUGH_CLASSES:
            break
    return classes
