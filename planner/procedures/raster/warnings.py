"""What a reader must know before trusting a density, or a verdict on raster scans."""

from collections.abc import Iterator

from planner.formatting import listed, number, percent, with_unit
from planner.procedures.raster.estimates import (
    DensityEstimates,
    area_text,
    area_used,
    settings_of,
)
from planner.state.snapshot import Snapshot
from posteriors.warning import ResultWarning

_SURE = 0.95  # the probability of a departure from which on it is reported
_FAR = 30  # the factor in density from which on a level lies far below the damage
_UNLIKE = 50  # the factor between two areas that suggests mm² for cm²


def scan_warnings(snapshot: Snapshot) -> Iterator[ResultWarning]:
    """Yield the warnings about areas and the beam, which both kinds of result have."""
    settings, used = settings_of(snapshot), area_used(snapshot.records)
    advice = "Areas are in cm², of which one has 100 mm². Correct any that is mistyped."
    areas = sorted(record.value("area") for record in snapshot.included)
    if settings.total_area and used > 1.02 * settings.total_area:
        said = f"The scans add up to {area_text(used)}, of only {area_text(settings.total_area)}."
        yield ResultWarning("too-much-area", f"{said} {advice}")
    elif len(areas) > 2 and areas[-1] > _UNLIKE * areas[-2]:
        said = f"One scan has {area_text(areas[-1])}, and no other over {area_text(areas[-2])}."
        yield ResultWarning("odd-area", f"{said} {advice}")
    if settings.beam and settings.beam_profile == "gaussian" and not settings.pitch:
        yield ResultWarning(
            "no-pitch",
            "Between the pulses of a Gaussian beam, a point meets less than the peak. Without "
            "`pitch` that is not allowed for, and the optic looks better than it is.",
        )


def density_warnings(found: DensityEstimates) -> Iterator[ResultWarning]:
    for check in (_departures, _slope, _extrapolation):
        yield from check(found)


def _departures(found: DensityEstimates) -> Iterator[ResultWarning]:
    if not (posterior := found.posterior):
        return
    ways = posterior.departures()
    bends = ways.flatter + ways.steeper
    # The plain law may be refuted without its being clear by what. Then the likelier is named.
    least = min(max(bends, ways.scatter), _SURE) if ways.any > _SURE else 2
    if ways.scatter >= least:
        size = percent(float(posterior.weight @ posterior.scatter), 1)
        yield ResultWarning(
            "overdispersed",
            f"The counts scatter more than Poisson's, by about {size} from scan to scan, so the "
            "band was widened. Look for a scratch, a cluster of defects or a mistyped count.",
        )
    if bends >= least:
        how = "faster, as at an onset"
        if ways.flatter > ways.steeper:
            how = "more slowly, as with a few weaker defects"
        yield ResultWarning(
            "bend",
            f"The counts bend away from the power law: towards low levels the density falls {how}. "
            "The band follows the bend and was widened. Do not extrapolate with the exponent.",
        )


def _slope(found: DensityEstimates) -> Iterator[ResultWarning]:
    scans = found.scans
    if len(set(scans.level[scans.sites > 0])) == 1:
        yield ResultWarning(
            "slope-from-prior",
            "Damage was found at one level only, so at any other the density rests much on the "
            "prior's exponent of about 6. Scan at a second level that does damage.",
        )
    if found.best_fit and found.best_fit.exponent < 1:
        yield ResultWarning(
            "no-trend",
            "The counts hardly rise with the level, so no level can be called safe. Check the "
            "columns, and whether sites were counted that were there before the scan.",
        )


def _extrapolation(found: DensityEstimates) -> Iterator[ResultWarning]:
    scans, unit = found.scans, found.unit
    if not (found.posterior and found.safe_level):
        return
    lowest, highest = scans.level[scans.sites > 0].min(), scans.level.max()
    seen = found.density_at(lowest).estimate
    asked = [(found.safe_level.estimate, found.settings.allowed_density)]
    asked += [(level, each.estimate) for level, each in zip(found.at, found.density, strict=False)]
    if far := [number(x, 3) for x, density in asked if x > highest or _FAR * density < seen]:
        yield ResultWarning(
            "extrapolation",
            f"At {listed(far, 5)} {unit} the density is extrapolated: damage was seen from "
            f"{number(lowest)}, and the scans end at {with_unit(highest, unit)}. Defects that are "
            "too rare for the scanned area to hold cannot be known. If they matter, qualify.",
        )
