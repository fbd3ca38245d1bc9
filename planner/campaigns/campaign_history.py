"""Finished campaigns as a history, so that each result sharpens the prior for the next sample."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from planner.campaigns.campaign import Campaign
from planner.campaigns.workspace import Workspace
from planner.learning.result_sheet import Measurement, ResultSheet
from planner.procedures.threshold.result import Status
from planner.results import Section, counted, percent, with_unit
from planner.state.snapshot import Snapshot
from planner.tables.reader import ReadOptions, Source, read_table
from planner.tables.writer import write_table
from posteriors.device import CPU
from posteriors.errors import InputError
from posteriors.interval import Z95

_SPOILING = ("reversed", "prior-conflict", "beyond-limits", "outside-limits", "unsettled")
"""The warnings of a campaign that put its 50 % level in doubt."""


@dataclass(frozen=True)
class CampaignHistory:
    """A table to train on: a row for each campaign, with its sample, level and uncertainty."""

    results: tuple[Measurement, ...]
    sheet: ResultSheet
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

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
        return {
            "rows": len(self.sheet.rows),
            "target": self.sheet.target,
            "campaigns": campaigns,
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def save(self, path: str | Path) -> None:
        """Write a CSV or xlsx table, as the file's ending says."""
        write_table(path, self.sheet.header, self.sheet.rows)


def campaign_history(
    campaigns: Workspace | Iterable[Campaign],
    *,
    add_to: Source | None = None,
    target: str | None = None,
    options: ReadOptions | None = None,
) -> CampaignHistory:
    """The 50 % levels that campaigns found, as a table for ``train_prior``.

    Args:
        campaigns: a workspace gives those that reached their budget or precision. Campaigns
            that are listed count as they stand.
        add_to: a history whose rows come first, and whose columns and units the new rows follow.
        target: the column of levels, where the headers of ``add_to`` do not tell.
    """
    old = None if add_to is None else read_table(add_to, options)
    notes = list(old.notes) if old else []
    if isinstance(campaigns, Workspace):
        snapshots = _finished(campaigns, notes)
    else:
        snapshots = [campaign.snapshot() for campaign in campaigns]
    for snapshot in snapshots:
        if reason := _why_no_result(snapshot):
            raise InputError(f"{snapshot.name or 'A campaign'} {reason}. Leave it out.")
    if not snapshots:
        raise InputError(
            " ".join(["There is no finished campaign to export.", *notes])
            + " To export a campaign as it stands, name it."
        )
    warnings: list[str] = []
    results = tuple(_measure(snapshot, warnings) for snapshot in snapshots)
    sheet = ResultSheet(results, old, target or (None if old else _usual_target(snapshots[0])))
    warnings += sheet.warnings
    if bare := [result.campaign or "a campaign" for result in results if not result.sample]:
        warnings.append(
            f"No sample is described for {', '.join(bare)}. Fill in the table before training, "
            "and give new campaigns --sample KEY=VALUE."
        )
    return CampaignHistory(results, sheet, (*notes, *sheet.notes), tuple(warnings))


def _finished(workspace: Workspace, notes: list[str]) -> list[Snapshot]:
    finished = []
    for name in workspace.names():
        campaign = workspace.open(name)
        snapshot = campaign.snapshot()
        reason = _why_no_result(snapshot)
        if not reason and campaign.status().finished:
            finished.append(snapshot)
        else:
            notes.append(f"Left out {name}: it {reason or 'has reached no budget or precision'}.")
    return finished


def _why_no_result(snapshot: Snapshot) -> str | None:
    if snapshot.settings.max_pulses:
        return "is an S-on-1 campaign, whose threshold depends on the pulse count"
    if len(set(snapshot.failed)) < 2:
        return "needs both a failure and a survival to place its threshold"
    return None


def _measure(snapshot: Snapshot, warnings: list[str]) -> Measurement:
    """From the tests and the stated range alone: the learned prior's rows are in the history."""
    prior = snapshot.settings.prior
    settings = snapshot.settings.model_copy(update={"prior": None})
    status = Status(replace(snapshot, settings=settings), CPU)
    warnings += [f"{snapshot.name}: {w}" for w in status.warnings if w.code in _SPOILING]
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
