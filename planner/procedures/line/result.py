"""A product line in words, tables and JSON."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.formatting import cells, counted, labelled, percent, span, stated
from planner.output_files import write_file
from planner.procedures.line.estimates import LineEstimates
from planner.procedures.line.warnings import line_warnings
from planner.results import Result, Section, details_section
from posteriors.errors import InputError
from posteriors.warning import ResultWarning
from priors.line_file import line_to_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "Each batch enters by its own records alone, as a posterior under a wide prior. A hierarchical "
    "model joins them. All batches follow one family of curves. The shape of each scatters about "
    "the line's, and its level scatters about one that may drift from batch to batch. Any batch "
    "may be unusual instead, and then counts for little. The scatters are uncertain, and are "
    "integrated over by importance sampling (after Thrane and Talbot, Publ. Astron. Soc. Aust. 36, "
    "2019) and a Kalman filter. A batch's interval is that of its own tests alone. The band and "
    "the next batch are 95 % prediction intervals for a usual batch."
)
_UNTESTED = (
    "The design value of an untested batch holds only while the process stays as it was. Dirt or a "
    "fault in one batch shows only in that batch's own tests."
)


@dataclass(frozen=True, eq=False, repr=False)
class ProductLine(LineEstimates, Result):
    """A product line: its ``batches``, the scatter ``between`` them, and what to expect ``next``.

    ``Workspace.line`` returns it. Its ``prior`` serves as the ``prior`` of any campaign or fit.

    Attributes:
        file_notes: if batches were just added from a file, how that was read. ``file_warnings``
            likewise.

    Example:
        >>> import planner
        >>> with planner.Workspace("lines.db") as workspace:
        ...     _ = workspace.create("b1", limits=(2, 50), line="HR1064")
        ...     workspace.line("HR1064").batches
        []
    """

    file_notes: tuple[str, ...] = field(default=(), kw_only=True)
    file_warnings: tuple[ResultWarning, ...] = field(default=(), kw_only=True)

    method = _METHOD
    caveats = (_UNTESTED,)

    def __repr__(self) -> str:
        return f"<ProductLine {self.name!r} of {counted(len(self.roster.batches), 'batch')}>"

    def prior_as_json(self) -> str:
        """Return the content of the prior's file."""
        if not self.prior:
            raise InputError(f"The line {self.name} has no batch yet, and so no prior.")
        return line_to_json(self.prior)

    def save_prior(self, path: str | Path) -> None:
        """Write the prior as a JSON file, which any campaign takes as its ``prior``."""
        write_file(path, self.prior_as_json())

    @property
    def title(self) -> str:
        return f"Product line {self.name}"

    @property
    def headline(self) -> str:
        if not (self.next and self.between):
            return f"The line {self.name} has no batch yet with both a failure and a survival."
        untested, design = self.untested, self.design_value
        said = (
            f"After {counted(len(self.batches), 'batch')}, whose levels scatter by about "
            f"{percent(self.between.estimate, 2)}, expect the next one's {self._sought} at "
            f"{stated(self.next, untested.sought_unit)}."
        )
        sentence = design.sentence(untested.unit, untested.time_unit) if design else ""
        return f"{said} {sentence.replace(':', ' of an untested batch:', 1)}".rstrip()

    @property
    def notes(self) -> tuple[str, ...]:
        others = [n for n in self.roster.left_out if not self.roster.is_unlike(n)]
        return *self.file_notes, *(f"Left out {n}: {self.roster.left_out[n]}." for n in others)

    @cached_property
    def warnings(self) -> tuple[ResultWarning, ...]:
        return *self.file_warnings, *line_warnings(self)

    def preamble(self) -> list[Section]:
        shared = {name: value for name, value in self.roster.conditions.items() if value}
        return details_section({"line": self.name} | shared)

    def sections(self) -> list[Section]:
        if not (self.next and self.between):
            return []
        unit, design = self.untested.sought_unit, self.design_value
        rows = [
            (labelled(f"{self._sought} of the next batch", unit), *cells(self.next)),
            ("scatter of the level between batches", *cells(self.between, _share)),
        ]
        if design and design.value is not None:
            name = f"design value {design.label} of an untested batch"
            rows.append((labelled(name, unit), design.written(), design.meaning))
        caption = (
            "The next batch is taken to be a usual one. The design value also allows for unusual "
            "ones as often as they came. The scatter is one standard deviation."
        )
        return [Section("The line", ("", "estimate", "95 % interval"), rows, caption), self._trend]

    def figures(self) -> dict[str, "Figure"]:
        from planner.procedures.line.figures import trend

        return {"trend": trend(self)} if self.batches else {}

    def to_dict(self) -> dict[str, Any]:
        has_batches, design = bool(self.batches), self.design_value
        return super().to_dict() | {
            "name": self.name,
            "conditions": self.roster.conditions,
            "sought": self._sought if has_batches else None,
            "unit": self.untested.sought_unit if has_batches else None,
            "batches": [each.to_dict() for each in self.batches],
            "left_out": [{"name": n, "reason": why} for n, why in self.roster.left_out.items()],
            "between": self.between and self.between.to_dict(),
            "next": self.next and self.next.to_dict(),
            "design_value": design and design.to_dict(),
        }

    @property
    def _sought(self) -> str:
        return self.untested.aim.named(self.untested.unit, self.untested.time_unit)

    @property
    def _trend(self) -> Section:
        rows = [
            (
                each.name,
                f"{each.date:%Y-%m-%d}" if each.date else "",
                f"{each.failures} of {each.tests}",
                *cells(each.level),
                span(each.band),
                each.standing.in_words,
            )
            for each in self.batches
        ]
        sought = labelled(self._sought, self.untested.sought_unit)
        header = "batch", "tested", "failed", sought, "95 % interval", "the line's band", ""
        caption = "Each batch's figure comes from its own tests alone. Open: they do not tell."
        return Section("Batches", header, rows, caption)


def _share(value: float) -> str:
    return percent(value, 2)
