"""The result of a comparison."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from planner.procedures.comparison import text
from planner.procedures.comparison.estimates import ComparisonEstimates
from planner.procedures.comparison.warnings import comparison_warnings
from planner.results import Result, Section
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_OTHER_LEVELS = ("families-disagree", "below-zero")


@dataclass(frozen=True, eq=False)
class Comparison(ComparisonEstimates, Result):
    """The ratio of two samples' levels or lives, with its words, warnings and figure."""

    file_notes: Sequence[str] = ()
    file_warnings: Sequence[ResultWarning] = ()

    @property
    def notes(self) -> list[str]:
        notes = [f"{name}: {note}" for name, each in self._results.items() for note in each.notes]
        if any(setup.calibration for setup in self.setups.values()):
            notes.append("The ratio leaves out the calibration, which cancels if it served all.")
        return [*self.file_notes, *notes]

    @cached_property
    def warnings(self) -> list[ResultWarning]:
        of_each = [
            warning.about(name)
            for name, each in self._results.items()
            for warning in each.warnings
            if warning.code not in _OF_OTHER_LEVELS
        ]
        return [*comparison_warnings(self), *self.file_warnings, *of_each]

    @property
    def title(self) -> str:
        return f"Comparison: {', '.join(self.samples)}"

    @property
    def headline(self) -> str:
        return text.headline(self)

    @property
    def method(self) -> str:
        methods = dict.fromkeys(each.method for each in self._results.values())
        return " ".join([text.METHOD, *methods])

    def preamble(self) -> list[Section]:
        return [_of(name, part) for name, each in self._results.items() for part in each.preamble()]

    def sections(self) -> list[Section]:
        return text.sections(self)

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.comparison.figures import curves

        return {"curves": curves(self)}

    def appendix(self) -> list[Section]:
        return [_of(name, part) for name, each in self._results.items() for part in each.appendix()]

    def to_dict(self) -> dict[str, Any]:
        aim = {"probability": self.aim.probability, "level": self.aim.level, "life": self.aim.life}
        samples = [
            {"name": name, "tests": self.samples[name].tests} | found.interval.to_dict()
            for name, found in self.sought.items()
        ]
        return (
            super().to_dict()
            | self.pairs[0].to_dict()
            | {
                "compared": aim | {"unit": self.sought_unit, "use_beam": self.use_beam},
                "samples": samples,
                "pairs": [pair.to_dict() for pair in self.pairs],
            }
        )

    @property
    def _results(self) -> dict[str, Result]:
        return {name: each for name, each in self.samples.items() if isinstance(each, Result)}


def _of(name: str, section: Section) -> Section:
    return replace(section, title=f"{name}: {section.title}")
