"""The warnings that a ratio may come from how the samples were tested, not from the samples."""

import re
from collections.abc import Iterator

from planner.formatting import ranged
from planner.procedures.comparison.estimates import ComparisonEstimates
from posteriors.warning import ResultWarning

_CONDITIONS = {
    "unlike-beams": (
        r"beam|spot|strahl",
        "A larger beam meets more defects, and so finds lower levels.",
    ),
    "unlike-pulses": (
        r"puls|shots|cycles|run.?out",
        "A threshold depends on the number of pulses or cycles, and on their length.",
    ),
    "unlike-conditions": (
        r"wavelength|wellenl|repetition|frequen|temperat|angle|polari[sz]|ratio\b",
        "That may move the result by itself.",
    ),
}
"""By the warning's code: a pattern for the names of its conditions, and why they matter."""


def comparison_warnings(estimates: ComparisonEstimates) -> Iterator[ResultWarning]:
    yield from _priors(estimates)
    yield from _conditions(estimates)
    yield from _loads(estimates)
    yield from _ramps(estimates)
    if not estimates.conditions:  # the groups of one file were all asked the same
        yield from _aims(estimates)
    yield from _calibration(estimates)


def _priors(estimates: ComparisonEstimates) -> Iterator[ResultWarning]:
    for pair in estimates.unearned:
        yield ResultWarning(
            "prior-verdict",
            f"The results of {pair.a} and {pair.b} by themselves suggest a ratio of "
            f"{ranged(pair.ratio)}. That rests on what was expected beforehand, and the tests do "
            "not bear it out. Go by this comparison, and test more.",
        )


def _loads(estimates: ComparisonEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if one sample's loads are no amplitudes, and another's might be."""
    kinds = {name: setup.quantity for name, setup in estimates.setups.items()}
    if None in kinds.values() and {"range", "maximum"} & set(kinds.values()):
        each = "; ".join(f"{name}: {kind or 'not stated'}" for name, kind in kinds.items())
        yield ResultWarning(
            "unlike-conditions",
            f"The tests may differ in their kind of load ({each}). They were taken to be alike. "
            "If one is an amplitude and the other a range, the ratio is wrong by a factor of 2.",
        )


def _ramps(estimates: ComparisonEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if only some of the samples were tested by ramps."""
    if 0 < len(estimates.ramped) < len(estimates.samples):
        yield ResultWarning(
            "unlike-conditions",
            f"Only {' and '.join(estimates.ramped)} had ramps (R-on-1), whose earlier steps may "
            "condition or weaken a site. The ratio shows that, and cannot rank different samples.",
        )


def _conditions(estimates: ComparisonEstimates) -> Iterator[ResultWarning]:
    """Yield a warning for each condition that matters, and that differs between the samples."""
    stated: dict[str, dict[str, str]] = {}  # by condition, and then by sample
    for name, setup in estimates.setups.items():
        for key, value in setup.conditions.items():
            stated.setdefault(key.casefold(), {})[name] = value
    if estimates.use_beam:
        stated.pop("beam", None)  # The results are scaled to one beam, whatever the test beams.
    if estimates.aim.life and not all(sample.aim.life for sample in estimates.samples.values()):
        lengths = ["counted" if s.aim.life else "not counted" for s in estimates.samples.values()]
        stated["pulses"] = dict(zip(estimates.samples, lengths, strict=True))
    for key, values in stated.items():
        codes = [code for code, (names, _) in _CONDITIONS.items() if re.search(names, key)]
        if codes and len({"".join(value.casefold().split()) for value in values.values()}) > 1:
            each = "; ".join(f"{name}: {value}" for name, value in values.items())
            yield ResultWarning(
                codes[0],
                f"The tests differ in {key} ({each}). {_CONDITIONS[codes[0]][1]} The ratio may "
                "show that, and not the samples.",
            )


def _aims(estimates: ComparisonEstimates) -> Iterator[ResultWarning]:
    """Yield a warning for each sample that was tested, or fitted, for another question."""
    aim = estimates.aim
    for name, sample in estimates.converted.items():
        own, setup = sample.aim, estimates.setups[name]
        is_elsewhere = (own.level, own.life or aim.life) != (aim.level, aim.life)
        if is_elsewhere or (setup.states_target and own.probability != aim.probability):
            yield ResultWarning(
                "unlike-aims",
                f"{name} sought the {own.named(estimates.level_unit, estimates.time_unit)}, "
                "but all are "
                f"compared by the {estimates.sought_name}, which may lie beyond its tests.",
            )


def _calibration(estimates: ComparisonEstimates) -> Iterator[ResultWarning]:
    """Yield a warning for each difference that an error of calibration could explain."""
    for pair in estimates.pairs:
        if pair.differs and pair.with_calibration and pair.with_calibration.covers(1):
            yield ResultWarning(
                "calibration",
                f"{pair.a} and {pair.b} differ only if one calibration served both, so that its "
                f"error cancels. If not, the ratio is {ranged(pair.with_calibration)}.",
            )
