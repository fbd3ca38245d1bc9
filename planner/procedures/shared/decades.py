"""The table that a report after ISO 21254-2 has for an S-on-1 test: levels by decade of pulses."""

import math
from collections.abc import Callable

import numpy as np

from planner.classical.iso_s_on_1 import iso_curve
from planner.classical.pulse_classes import has_own_sites
from planner.formatting import cells, grouped, labelled, number
from planner.results import Section
from posteriors.interval import Interval
from posteriors.life.lives import Lives

_MOST_COLUMNS = 10


def decade_sections(
    lives: Lives, unit: str, median: Callable[[float], Interval], fitted_from: float = 1
) -> list[Section]:
    """Return the 0 % and 50 % levels at 1, 10, 100, ... pulses; nothing if no site was damaged.

    Args:
        lives: the sites, with their fluences in ``unit``.
        median: returns the fitted model's 50 % level for a number of pulses.
        fitted_from: the fewest pulses for which that model holds.
    """
    if not lives.failures:
        return []
    counts = _pulse_counts(lives)
    lines = iso_curve(lives, counts).classes
    rows = []
    for share in (0, 0.5):
        row = [f"{share * 100:.0f} %, ISO line"]
        for pulses, line in lines.items():
            is_rough = line.warnings or _is_between_checks(lives, pulses)
            level = None if line.problem else line.level(share)
            row.append(number(level, 3) + ("*" if level and is_rough else ""))
        rows.append(row)
    # Before the first damage that is known, the model would only extrapolate.
    first = max(fitted_from, lives.upper[lives.failed].min())
    fitted = [cells(median(pulses)) if pulses >= first else ("-", "") for pulses in counts]
    rows.append(["50 %, fitted\n95 % interval", *("\n".join(each) for each in fitted)])
    marks = {
        "*": "* The line is rough, and its 0 % level may lie above a damaged site.",
        "-": "A dash: the tests give no such level.",
    }
    used = {cell.strip()[-1] for row in rows for cell in row[1:]}
    caption = " ".join(said for mark, said in marks.items() if mark in used)
    title = labelled("Levels that damage 0 % and 50 % of sites", unit)
    return [Section(title, ["pulses", *map(_written, counts)], rows, caption)]


def _pulse_counts(lives: Lives) -> list[float]:
    """Return the decades and the longest exposure; or in an offline test, its exposures."""
    if has_own_sites(lives):
        return np.unique(lives.time).tolist()[-_MOST_COLUMNS:]
    longest = float(lives.time.max())
    decades = [10.0**power for power in range(math.ceil(math.log10(longest)))]
    return [*decades, longest][-_MOST_COLUMNS:]


def _is_between_checks(lives: Lives, pulses: float) -> bool:
    """Return whether any damage may have come before or after that count, and so is left out."""
    return bool((lives.failed & (lives.lower < pulses) & (pulses < lives.upper)).any())


def _written(pulses: float) -> str:
    """Return a count in full, or a high decade as a power of ten."""
    power = round(math.log10(pulses))
    if pulses != 10**power or power < 6:
        return grouped(pulses)
    return "10" + str(power).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
