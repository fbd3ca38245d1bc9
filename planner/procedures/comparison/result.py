"""The result of a comparison, as text, tables and JSON."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from planner.enclosures import Enclosures
from planner.formatting import labelled, number, percent, ranged, stated
from planner.procedures.comparison.brackets import Bracket
from planner.procedures.comparison.estimates import POWER, ComparisonEstimates, Ratio
from planner.procedures.comparison.warnings import comparison_warnings
from planner.procedures.shared.sought import Seeking
from planner.results import ROWS_USED, Result, Section
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "Each sample is fitted by itself, and the posterior of the ratio follows from their two "
    "independent posteriors. It is given by its median and its equal-tailed 95 % interval. Two "
    "samples are called different if one is the higher with at least 97.5 % probability; among "
    "more samples, the 2.5 % is divided by the number of pairs. That is judged under one "
    "wide prior for all samples. Tests with one outcome or at one level give only Clopper-Pearson "
    "bounds, and an S-N curve gives only a bound beyond its tests. The number of further tests "
    "assumes that the variance falls as one over their number, and that the ratio is as estimated."
)
_OF_OTHER_LEVELS = ("families-disagree", "below-zero")
"""Warnings with these codes are about the levels that a sample's own result quotes. Those need not
be the level that is compared, and then the comparison leaves them out."""


@dataclass(frozen=True, eq=False)
class Comparison(ComparisonEstimates, Result):
    """The result of ``compare`` and ``compare_groups``.

    ``ratio`` and ``probability_higher`` are about the second sample against the first. ``pairs``
    has every further sample as well.

    Attributes:
        file_notes: from reading the file, where the samples are the groups of one.
        file_warnings: likewise.
    """

    file_notes: Sequence[str] = ()
    file_warnings: Sequence[ResultWarning] = ()

    short_method = "Each sample is fitted by itself, and the ratio follows from the two fits."

    @property
    def form(self) -> Sequence[str]:
        return next((each.form for each in self._results.values()), ())

    @property
    def notes(self) -> list[str]:
        notes = [
            f"{name}: {note}"
            for name, each in self._results.items()
            for note in each.notes
            if not (isinstance(each, Seeking) and note in each.correction_notes)
        ]
        if any(setup.calibration for setup in self.setups.values()):
            notes.append("The ratio leaves out the calibration, which cancels if it served all.")
        if self.has_wide_prior and not all(pair.is_bound for pair in self.pairs):
            notes.append(
                "All samples were fitted again under one wide prior, so that only their tests "
                "count. The numbers may differ from their own results."
            )
        return [*self.file_notes, *notes, *self._conversions()]

    def _conversions(self) -> Iterator[str]:
        for name, sample in self.converted.items():
            own, common = self.setups[name], sample.common
            for what, source, target in (
                ("levels", own.level_unit, common.level_unit),
                ("loads", own.quantity, common.quantity),
                ("times", own.time_unit, common.time_unit),
            ):
                if source and target and source != target:
                    yield f"Converted the {what} of {name} from {source} to {target}."

    @cached_property
    def warnings(self) -> list[ResultWarning]:
        of_each = [
            warning.about(name)
            for name, each in self._results.items()
            for warning in each.warnings
            if warning.code not in _OF_OTHER_LEVELS
            or (self.converted[name].aim == self.aim and not warning.is_aside)
        ]
        return [*comparison_warnings(self), *self.file_warnings, *of_each]

    @property
    def title(self) -> str:
        return f"Comparison: {', '.join(self.samples)}"

    @property
    def headline(self) -> str:
        return " ".join(map(self._verdict, self.pairs))

    def _verdict(self, pair: Ratio) -> str:
        """Return the sentences that say whether two samples differ, and if not what would tell."""
        higher, lower = (pair.b, pair.a) if pair.probability_higher >= 0.5 else (pair.a, pair.b)
        chance = _chance(max(pair.probability_higher, 1 - pair.probability_higher))
        if pair.is_bound:
            return self._verdict_by_bounds(pair, higher, lower)
        ratio = stated(pair.ratio)
        found = f"The ratio of the {self.sought_name}, {pair.b} over {pair.a}, is {ratio}."
        if pair.differs:
            return f"{higher} withstands more than {lower}, with {chance} probability. {found}"
        said = f"The tests do not tell {pair.a} and {pair.b} apart. {found}"
        said += f" {higher} is ahead with {chance} probability"
        if pair.more_sites is None:
            return f"{said}, and no practical number of tests would settle so small a gap."
        site = self.setups[pair.a].site
        return f"{said}; about {number(pair.more_sites, 2)} more {site}s in all would settle it."

    def _verdict_by_bounds(self, pair: Ratio, higher: str, lower: str) -> str:
        sentences = []
        for name in (pair.a, pair.b):
            if isinstance(found := self.sought[name], Bracket):
                ends = found.interval
                known = f"is {ranged(ends)} {self.sought_unit}".rstrip()
                if (ends.lower, ends.upper) == (0, math.inf):
                    known = "has no bound from these tests"
                sentences.append(f"For {name}, {found.why}, so its {self.sought_name} {known}.")
        why = " ".join(sentences)
        if not pair.differs:
            return f"The tests do not tell {pair.a} and {pair.b} apart. {why}"
        sure = min(max(pair.probability_higher, 1 - pair.probability_higher), 0.999)
        return (
            f"{higher} withstands more than {lower}, with at least {percent(sure)} confidence. "
            f"{why} The ratio, {pair.b} over {pair.a}, is {ranged(pair.ratio)}."
        )

    @property
    def method(self) -> str:
        methods = dict.fromkeys(each.method for each in self._results.values())
        return " ".join([_METHOD, *methods])

    def preamble(self) -> list[Section]:
        return [_of(name, part) for name, each in self._results.items() for part in each.preamble()]

    def sections(self) -> list[Section]:
        return [self._sample_section(), self._ratio_section()]

    def sheet_sections(self) -> list[Section]:
        # The last column, and the captions, say how the operator could test on.
        ratio = self._ratio_section()
        ratios = Section(ratio.title, ratio.header[:-1], [row[:-1] for row in ratio.rows])
        has_bound = any(pair.is_bound for pair in self.pairs)
        caption = "A bound holds with 97.5 % confidence." if has_bound else ""
        return [replace(self._sample_section(), caption=caption), ratios]

    def sheet_details(self) -> dict[str, str]:
        """Return each detail once if all samples share it, and else with each sample's name."""
        each = {name: result.sheet_details() for name, result in self._results.items()}
        found = {}
        for key in dict.fromkeys(key for details in each.values() for key in details):
            values = {name: details.get(key) for name, details in each.items()}
            shared, *others = set(values.values())
            by_sample = "; ".join(f"{name}: {value}" for name, value in values.items() if value)
            found[key] = by_sample if others else shared or ""
        of_the_file = super().sheet_details().get(ROWS_USED)
        return found | ({ROWS_USED: of_the_file} if of_the_file else {})

    def _sample_section(self) -> Section:
        rows = [
            (name, str(self.samples[name].tests), ranged(found.interval))
            for name, found in self.sought.items()
        ]
        header = ("", "tests", f"{labelled(self.sought_name, self.sought_unit)} (95 % interval)")
        caption = "Intervals can overlap though the samples differ. Go by the ratio."
        if any(pair.is_bound for pair in self.pairs):
            caption += (
                " A bound holds with 97.5 % confidence. For an estimate, test on until there are "
                "failures and survivals at several levels, around what is compared. Few tests "
                "bound only a share near 50 % (`target`)."
            )
        return Section("Samples", header, rows, caption)

    def _ratio_section(self) -> Section:
        header = ("ratio (95 % interval)", "chance that it is above 1", "more tests to settle it")
        caption = ""
        if any(pair.more_sites for pair in self.pairs):
            caption = (
                f"More tests are of both together, and settle it with about {percent(POWER)} "
                "probability if the ratio is as estimated."
            )
        return Section("Ratio", ("", *header), [_ratio_row(pair) for pair in self.pairs], caption)

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.comparison.figures import curves

        return {"curves": curves(self)}

    def appendix(self) -> list[Section]:
        return [_of(name, part) for name, each in self._results.items() for part in each.appendix()]

    def enclosures(self) -> Enclosures:
        """Return the letterhead of the first sample. Pictures belong to a sample's own report."""
        firsts = (Enclosures(each.enclosures().letterhead) for each in self._results.values())
        return next(firsts, Enclosures())

    def to_dict(self) -> dict[str, Any]:
        aim = {"probability": self.aim.probability, "level": self.aim.level, "life": self.aim.life}
        samples = [
            {"name": name, "tests": self.samples[name].tests}
            | found.interval.to_dict()
            | {"is_bound": isinstance(found, Bracket)}
            for name, found in self.sought.items()
        ]
        of_all = {
            "compared": aim | {"unit": self.sought_unit, "use_beam": self.use_beam},
            "samples": samples,
            "pairs": [pair.to_dict() for pair in self.pairs],
        }
        return super().to_dict() | self.pairs[0].to_dict() | of_all

    @property
    def _results(self) -> dict[str, Result]:
        return {name: each for name, each in self.samples.items() if isinstance(each, Result)}


def _of(name: str, section: Section) -> Section:
    """Return a sample's own table, with the sample's name in its title."""
    return replace(section, title=f"{name}: {section.title}")


def _ratio_row(pair: Ratio) -> tuple[str, ...]:
    if pair.is_bound and not pair.differs:
        return f"{pair.b} / {pair.a}", ranged(pair.ratio), "unknown", "unknown"
    if pair.more_sites is None:
        more = "too many"
    else:
        more = "settled" if pair.differs else f"about {number(pair.more_sites, 2)}"
    chance = _chance(pair.probability_higher)
    if pair.is_bound and chance[0].isdigit():
        chance = f"at {'least' if pair.probability_higher > 0.5 else 'most'} {chance}"
    return f"{pair.b} / {pair.a}", ranged(pair.ratio), chance, more


def _chance(probability: float) -> str:
    """Return a probability in percent, never rounded to a certainty."""
    if not 0.001 <= probability <= 0.999:
        return "over 99.9 %" if probability > 0.5 else "under 0.1 %"
    return f"{100 * probability:.1f} %"
