"""The analyses of a file. A new one is a folder in ``procedures``, and a line in ``ANALYSES``.

``fit`` and ``compare`` are declared here, because they build on the other procedures.
"""

from typing import Annotated

from planner.fields import Fields, ValueKind, option
from planner.procedures.ageing.analysis import AGEING
from planner.procedures.damage_curve.analysis import DAMAGE_CURVE
from planner.procedures.lifetime.analysis import LIFETIME
from planner.procedures.raster.analysis import RASTER_OF_FILE
from planner.procedures.registry import setting_fields
from planner.procedures.shared.analysis import Analysis, WithSettings
from planner.procedures.sn_curve.analysis import SN_CURVE_OF_FILE
from planner.state.declaring import about
from planner.state.values import Lengths, Share, TypedLevels
from planner.tables.options import COMPARISON_COLUMNS, RECORD_COLUMNS

_OF_THRESHOLDS = ("domain", "unit", "expect", "spread", "models", "weak_sites", "ramp", "ramp_step")

FIT = Analysis(
    name="fit",
    function="planner.campaigns.fit:fit",
    preview="planner.campaigns.fit:preview",
    title="Find the threshold",
    summary="Find the threshold from a file of tests, or judge them against a level to qualify.",
    options=WithSettings,
    settings={name: field for name, field in setting_fields().items() if about(name).for_files},
    columns=RECORD_COLUMNS,
    variants={"qualify": "Judge pass or fail"},
    also_asks={"qualify": ("confidence", "allow_failures")},
)


class CompareOptions(WithSettings):
    by: Annotated[str, ValueKind.COLUMN] = option(
        ...,
        "Column of the groups",
        "The column that names each row's group. Groups that stand in blocks keep their order, "
        "and others are sorted.",
    )
    target: Share | None = option(
        None, "Compare where this % fail", "The share failed at which to compare: 0.1 or 10%."
    )
    at: TypedLevels = option((), "Compare the lives at", "Compare the lives at this level.")
    life: Lengths = option((), "Compare the levels for", "Compare the levels that last this long.")


COMPARE = Analysis(
    name="compare",
    function="planner.campaigns.compare:compare_groups",
    preview="planner.campaigns.compare:preview",
    title="Compare its groups",
    summary="Say which of a file's groups withstands more, each against the first.",
    options=CompareOptions,
    settings={
        **{name: FIT.fields[name] for name in _OF_THRESHOLDS},
        **{name: LIFETIME.fields[name] for name in ("relation", "distribution", "mode")},
        **{name: LIFETIME.fields[name] for name in ("second_level", "second_at")},
        "ratio": SN_CURVE_OF_FILE.fields["ratio"],
    },
    columns=COMPARISON_COLUMNS,
    figure="The failure curve of each sample, with its band",
)

ANALYSES: dict[str, Analysis] = {
    analysis.name: analysis
    for analysis in (FIT, SN_CURVE_OF_FILE, LIFETIME, DAMAGE_CURVE, AGEING, RASTER_OF_FILE, COMPARE)
}

BATCH_SETTINGS: Fields = {
    name: each
    for name, each in setting_fields().items()
    if (about(name).for_files or name in ("use_level", "checks"))
    and name not in ("prior", "sample", "qualify", "allow_failures", *RECORD_COLUMNS)
}
"""The settings that may be given for the batches of a file, when they are added to a line."""
