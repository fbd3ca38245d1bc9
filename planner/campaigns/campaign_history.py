"""Finished campaigns as a history, so that each result sharpens the prior for the next sample."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from planner.campaigns.campaign import Campaign
from planner.campaigns.workspace import Workspace
from planner.formatting import counted, percent, with_unit
from planner.learning.result_sheet import Measurement, ResultSheet
from planner.procedures.registry import procedure_of
from planner.results import Result, Section
from planner.state.snapshot import Snapshot
from planner.tables.options import ReadOptions
from planner.tables.reader import Source, read_table
from planner.tables.writer import write_table
from planner.warning_codes import meaning_of
from posteriors.device import CPU
from posteriors.errors import InputError, StorageError
from posteriors.interval import Z95
from posteriors.warning import ResultWarning


@dataclass(frozen=True)
class CampaignHistory(Result):
    """A table to train a prior on, with a row for each campaign: its sample, level and uncertainty.

    Attributes:
        results: each campaign's 50 % level.
        sheet: the table, which begins with the rows of ``add_to`` if that was given.
    """

    results: tuple[Measurement, ...]
    sheet: ResultSheet
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]

    title = "History of campaigns"
    method = (
        "Each campaign's 50 % level is the median of its posterior, from its tests and its stated "
        "range alone. The uncertainty is the standard deviation of the logarithm that gives the "
        "same 95 % interval."
    )

    @property
    def headline(self) -> str:
        rows = counted(len(self.sheet.rows), "row")
        return f"A history of {rows}, with the results of {counted(len(self.results), 'campaign')}."

    def sections(self) -> list[Section]:
        rows = [
            (r.campaign, with_unit(r.level, r.unit), percent(r.log_sd, 2), r.note)
            for r in self.results
        ]
        caption = (
            "The uncertainty is one standard deviation. Learned priors are set aside here, so "
            "that an old history is not counted twice."
        )
        return [Section("Campaigns", ("campaign", "50 % level", "uncertainty", ""), rows, caption)]

    def to_dict(self) -> dict[str, Any]:
        campaigns = [
            {"name": r.campaign, "sample": dict(r.sample), "level": r.level, "unit": r.unit}
            | {"uncertainty": r.log_sd}
            for r in self.results
        ]
        return super().to_dict() | {
            "rows": len(self.sheet.rows),
            "target": self.sheet.target,
            "campaigns": campaigns,
        }

    def save(self, path: str | Path) -> None:
        """Write the table to a file.

        Args:
            path: the file to write or replace. Its ending, ``.csv`` or ``.xlsx``, sets the format.
        """
        write_table(path, self.sheet.header, self.sheet.rows)


def campaign_history(
    campaigns: Workspace | Iterable[Campaign],
    *,
    add_to: Source | None = None,
    target: str | None = None,
    options: ReadOptions | None = None,
) -> CampaignHistory:
    """Return the 50 % levels that campaigns found, as a table for ``train_prior``.

    Args:
        campaigns: a workspace gives those that reached their budget or precision. Campaigns
            that are listed count as they stand.
        add_to: a history whose rows come first, and whose columns and units the new rows follow.
        target: the column of levels, where the headers of ``add_to`` do not tell.
        options: how to read ``add_to``.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> campaign = planner.Campaign(limits=(2, 50), sample={"material": "HfO2"})
        >>> _ = campaign.import_file(example("mirror_ladder.csv"))
        >>> planner.campaign_history([campaign]).headline
        'A history of 1 row, with the results of 1 campaign.'
    """
    old = None if add_to is None else read_table(add_to, options)
    notes = list(old.notes) if old else []
    warnings: list[ResultWarning] = []
    if isinstance(campaigns, Workspace):
        snapshots = _finished(campaigns, notes, warnings)
    else:
        snapshots = [campaign.snapshot() for campaign in campaigns]
    for snapshot in snapshots:
        if reason := _why_no_result(snapshot):
            raise InputError(f"{snapshot.name or 'A campaign'} {reason}. Leave it out.")
    if not snapshots:
        raise InputError(
            " ".join(["There is no finished campaign to export.", *notes, *warnings])
            + " To export a campaign as it stands, name it."
        )
    results = tuple(_measure(snapshot, warnings) for snapshot in snapshots)
    sheet = ResultSheet(results, old, target or (None if old else _usual_target(snapshots[0])))
    warnings += sheet.warnings
    if bare := [result.campaign or "a campaign" for result in results if not result.sample]:
        text = (
            f"No sample is described for {', '.join(bare)}. Fill in the table before training, "
            "and describe each new campaign's sample with `sample`."
        )
        warnings.append(ResultWarning("no-sample", text))
    return CampaignHistory(results, sheet, (*notes, *sheet.notes), tuple(warnings))


def _finished(
    workspace: Workspace, notes: list[str], warnings: list[ResultWarning]
) -> list[Snapshot]:
    """Return the campaigns that are finished. Add a note or a warning for each of the others."""
    finished = []
    for name in workspace.names():
        try:
            campaign = workspace.open(name)
            snapshot = campaign.snapshot()
        except StorageError as error:
            warnings.append(ResultWarning("unreadable", f"Left out {name}. {error}"))
            continue
        reason = _why_no_result(snapshot)
        if not reason and campaign.status().finished:
            finished.append(snapshot)
        else:
            notes.append(f"Left out {name}: it {reason or 'has reached no budget or precision'}.")
    return finished


def _why_no_result(snapshot: Snapshot) -> str | None:
    """Return why a campaign gives no 50 % level, as the end of a sentence; or None if it does."""
    if reason := procedure_of(snapshot.settings).why_no_history:
        return reason
    if len(set(snapshot.failed)) < 2:
        return "needs both a failure and a survival to place its threshold"
    return None


def _measure(snapshot: Snapshot, warnings: list[ResultWarning]) -> Measurement:
    """Return a campaign's 50 % level, and add to ``warnings`` those that make it unfit to train on.

    The campaign is fitted without its learned prior. That prior came from the history, whose rows
    would otherwise count twice.
    """
    prior = snapshot.settings.prior
    settings = snapshot.settings.model_copy(update={"prior": None})
    procedure = procedure_of(settings)
    status = procedure.load(procedure.status)(replace(snapshot, settings=settings), CPU)
    spoiling = (each for each in status.warnings if meaning_of(each.code).spoils_history)
    warnings += [warning.about(snapshot.name) for warning in spoiling]
    median = status.quantile(0.5)
    return Measurement(
        snapshot.name,
        settings.sample,
        prior.units if prior else {},
        median.estimate,
        snapshot.unit,
        math.log(median.upper / median.lower) / (2 * Z95),
        f"{counted(len(snapshot.failed), 'test')}, {sum(snapshot.failed)} failed",
    )


def _usual_target(snapshot: Snapshot) -> str:
    return "strength" if snapshot.settings.domain == "fatigue" else "threshold"
