"""The status of a campaign that fits a curve: its design values, calibration and use beam."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.formatting import cells, number, with_unit
from planner.procedures.shared.allowance_text import (
    allowance_method,
    allowance_numbers,
    allowance_sections,
    allowance_warnings,
)
from planner.procedures.shared.design_value import design_section
from planner.procedures.shared.learning import Learning
from planner.procedures.shared.learning_text import (
    learning_caveats,
    learning_method,
    learning_numbers,
    learning_sections,
    learning_warnings,
    line_sentence,
)
from planner.procedures.shared.result import CampaignStatus
from planner.procedures.shared.text import with_evidence
from planner.results import Section
from posteriors.warning import ResultWarning


@dataclass(frozen=True, eq=False)
class FittedStatus(Learning, CampaignStatus):
    """A status that seeks a level or a life. It adds the ``Allowances`` to a kind's own account."""

    @property
    def notes(self) -> tuple[str, ...]:
        # The releases that had the earlier rule stored no authors.
        may_be_old = any(not entry.by for entry in self.snapshot.entries)
        return (*super().notes, *(self.correction_notes if may_be_old else ()))

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | allowance_numbers(self) | learning_numbers(self)

    def sections(self) -> list[Section]:
        return [*super().sections(), *learning_sections(self)]

    def key_sections(self) -> list[Section]:
        return [*super().key_sections(), *learning_sections(self)]

    @property
    def caveats(self) -> Sequence[str]:
        return [*super().caveats, *learning_caveats(self)]

    def for_the_page(self) -> dict[str, Any]:
        design = "" if self._leads_with_design else self.design_sentence
        line = self.line and {"name": self.line.name, "sentence": line_sentence(self)}
        return super().for_the_page() | {"design": design, "line": line}

    @property
    def _leads_with_design(self) -> bool:
        """Whether the design value is the number to quote.

        It is, except in a fatigue test without a target, which is made to find the mean strength.
        """
        settings = self.snapshot.settings
        return settings.domain == "laser" or settings.target is not None

    def _led(self, estimate: str) -> str:
        """Return a headline: the number to quote, then an estimate and the tests that show it."""
        said = with_evidence(estimate, self.snapshot)
        said = self.led(said) if self._leads_with_design else said
        if (line := self.line) and line.verdict == "unusual":
            return f"{said} This batch is unusual for the line {line.name}: {line.how}."
        return self._after_a_wrong_prior(said)

    def _after_a_wrong_prior(self, headline: str) -> str:
        """Return the headline, led or replaced by the news that a learned prior does not fit."""
        settings = self.snapshot.settings
        if not (settings.prior and "prior" in settings.uses):
            return headline
        low, high = settings.expect
        if not self.tests and not low <= settings.prior.median <= high:
            return (
                "No result yet. The learned prior is probably wrong for this sample: it puts the "
                f"50 % level outside the expected {number(low)} to {with_unit(high, self.unit)}."
            )
        if any(warning.code == "prior-conflict" for warning in self.warnings):
            return f"The tests are at odds with the prior. {headline}"
        return headline

    @property
    def _method_of_allowances(self) -> str:
        """What the method's paragraph adds, led by a space."""
        return f" {allowance_method(self)}{learning_method(self)}"

    def _allowance_sections(self) -> list[Section]:
        design = design_section(self.design_values, self.unit, self.time_unit)
        if design.caption and self.snapshot.settings.domain == "laser":
            unseen = (
                "Weak sites that no test has met can make it too high. If that matters, qualify."
            )
            design = replace(design, caption=f"{design.caption} {unseen}")
        return [design, *allowance_sections(self)]

    def _key_figures(self, rows: Sequence[Sequence[str]], caption: str = "") -> Section:
        """Return the few figures that are quoted: these rows, and then the design value."""
        design, unit = self.needed_design_value, self.sought_unit
        if design.value is not None:
            rows = [*rows, *self._allowed_for()]
            beam = f", {number(design.use_beam, 6)} µm beam" if design.use_beam else ""
            where = design.aim.condition(self.unit, self.time_unit)
            row = f"design value {design.label}{where}{beam}", design.written(), design.meaning
            rows = [*rows, row]
        return Section("Results", ("", unit, "95 % interval"), rows, caption)

    def _allowed_for(self) -> Iterator[tuple[str, ...]]:
        """Yield the rows of what is sought with the calibration, and under a larger use beam."""
        name, beam = self.aim.named(self.unit, self.time_unit), self.use_beam
        if self.with_calibration:
            yield f"{name}, with the calibration", *cells(self.with_calibration)
        if beam and beam.area_ratio > 1:
            also = ", with the calibration" if beam.with_calibration else ""
            yield f"{name} for {beam.name}{also}", *cells(beam.with_calibration or beam)

    def _own_warnings(self) -> Iterator[ResultWarning]:
        yield from learning_warnings(self)
        yield from allowance_warnings(self)
