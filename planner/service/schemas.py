"""The bodies, queries and answers of the API, as its OpenAPI schema shows them."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any, ClassVar, Literal

from fastapi import Body, Depends, Header
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictFloat,
    StrictStr,
    create_model,
)
from pydantic.fields import FieldInfo

from planner.arguments import counts_in, pairs_in, split_list
from planner.fields import Fields
from planner.procedures.registry import PROCEDURES, setting_fields
from planner.state.recommendation import Forecast
from planner.state.records import Record
from planner.state.running import Running
from planner.state.settings import ANY_LEVEL, LARGEST_BATCH, Settings
from planner.state.values import AS_COUNT, Range
from planner.tables.options import (
    FILE_OPTIONS,
    LIFE_COLUMNS,
    RECORD_COLUMNS,
    ReadOptions,
)
from planner.tables.reader import read_table
from planner.tables.source import Upload
from planner.tables.table import Table
from planner.validation import Checked
from posteriors.interval import Interval
from priors.stated import LearnedPrior

Key = Annotated[
    str | None,
    Header(alias="Idempotency-Key", max_length=200, description="A retry with it acts only once."),
]


def _revision(
    if_match: Annotated[
        str | None,
        Header(
            alias="If-Match",
            description='The revision that the change was made on, as "12". If it is not the '
            "latest, the answer is 412, unless the change ends a test that is still running.",
        ),
    ] = None,
) -> int | None:
    if if_match is None or if_match.strip() == "*":
        return None
    tags = [re.fullmatch(r'(?:W/)?"?(\d{1,15})"?', tag.strip()) for tag in if_match.split(",")]
    return max((int(tag[1]) for tag in tags if tag), default=-1)  # no revision is -1


Revision = Annotated[int | None, Depends(_revision)]
FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
Level = Annotated[
    StrictFloat | StrictStr,
    Field(description="As applied. Text may carry a unit; with a beam, also a pulse energy."),
]
TypedCount = StrictFloat | StrictStr  # text such as "500,000"
Count = Annotated[int, Body(embed=True, ge=1, strict=True)]


def _with_fields(fields: Fields, base: type[Checked] = Checked) -> Any:
    """Return a model with these fields, to derive a body or a query from."""
    typed: dict[str, Any] = {name: (field.annotation, field) for name, field in fields.items()}
    return create_model("Fields", __base__=base, **typed)


_OF_SOME_KINDS = {
    name: FieldInfo(
        annotation=field.rebuild_annotation() | None, default=None, description=field.description
    )
    for name, field in setting_fields().items()
    if name not in Settings.model_fields
}
_AnySettings: Any = _with_fields(_OF_SOME_KINDS, Settings)
_FileOptions: Any = _with_fields(FILE_OPTIONS)
_RecordColumns: Any = _with_fields(RECORD_COLUMNS)
_LifeColumns: Any = _with_fields(LIFE_COLUMNS)
_AllColumns: Any = _with_fields({**RECORD_COLUMNS, **LIFE_COLUMNS})


class NewCampaign(_AnySettings):
    """A name, and the arguments of ``Campaign``. ``prior`` is what ``/priors`` answers with."""

    takes_pulses: ClassVar[bool] = True  # it may; the kind that the body asks for checks it again
    takes_cycles: ClassVar[bool] = True

    name: str = Field(min_length=1, max_length=80)
    limits: Range = Field(ANY_LEVEL, description=Settings.model_fields["limits"].description)


_LOOSE: dict[str, Any] = dict.fromkeys(
    ["details", "sample"], dict[str, str | int | float | None]
)  # null takes one out
_Changes: Any = _with_fields(
    {
        name: FieldInfo(
            annotation=(_LOOSE.get(name) or field.rebuild_annotation()) | None,
            default=None,
            description=field.description,
        )
        for name, field in setting_fields().items()
    }
)


class Amending(_Changes):
    """The settings to change. Those that say what the records mean are refused."""

    reason: str = Field(min_length=1)


class Named(Checked):
    name: str = Field(min_length=1, max_length=80)


class NewRecord(Checked):
    level: Level
    outcome: str = Field(description="failed or survived.", examples=["failed", "survived"])
    pulses: TypedCount | None = Field(None, description="S-on-1: at the damage, or at the end.")
    cycles: TypedCount | None = Field(None, description="With a run-out limit: likewise.")
    intact_at: TypedCount | None = Field(None, description="The check before the damage.")
    suggested: StrictFloat | None = Field(None, description="Default: what /next last gave.")
    site: str = Field("", description="With a map, the default is the one that was suggested.")
    note: str = ""
    running: int | None = Field(
        None, description="The number of the running test that it ends; 0 for none."
    )


class Start(Checked):
    level: Level
    suggested: StrictFloat | None = Field(None, description="Default: what /next gave for it.")
    site: str = ""
    note: str = ""


class Batch(Checked):
    tests: list[Start] = Field(min_length=1, max_length=LARGEST_BATCH)


class Cancellation(Checked):
    """Which running test to give up. If there is only one, it need not be named."""

    level: Level | None = None
    site: str = ""
    running: int | None = Field(None, description="Its number.")
    reason: str = ""


class Correction(Checked):
    level: Level | None = None
    outcome: str | None = None
    pulses: TypedCount | None = None
    cycles: TypedCount | None = None
    intact_at: TypedCount | None = None
    site: str | None = None
    note: str | None = None
    reason: str = ""


class Exclusion(Checked):
    reason: str = Field(min_length=1)


def _split(values: Any) -> Any:
    """Return the values that a query lists, as ``a,b`` or by repeating the key."""
    return [part for value in values for part in split_list(str(value))]


def _split_counts(values: Any) -> Any:
    return counts_in(values, "a count")


Counted = Annotated[float, AS_COUNT]
Names = Annotated[tuple[str, ...], BeforeValidator(_split), Field(max_length=20)]
Numbers = Annotated[tuple[float, ...], BeforeValidator(_split), Field(max_length=20)]
Counts = Annotated[tuple[float, ...], BeforeValidator(_split_counts), Field(max_length=20)]


class FileQuery(_FileOptions):
    """How to read the file in the body. The keys are the command line's options."""

    filename: str = Field("upload", max_length=200, description="A label for messages, no more.")
    where: list[str] = Field([], max_length=20)

    def table(self, content: bytes) -> Table:
        options = ReadOptions(**self.model_dump(include=set(FILE_OPTIONS)))
        return read_table(Upload(self.filename, content), options)

    def arguments(self) -> dict[str, Any]:
        """Return what was given, apart from how to read the file and how to answer."""
        others = {*FileQuery.model_fields, "format"}
        return self.model_dump(exclude=others, exclude_defaults=True)


class ImportQuery(FileQuery, _RecordColumns):
    again: bool = False
    only_new: bool = False
    revise: bool = False
    preview: bool = False
    format: Literal["json", "words"] = "json"


class AnalysisQuery(FileQuery):
    format: Literal["json", "words", "report"] = "json"
    unit: str | None = None


class _ThresholdQuery(AnalysisQuery):
    domain: str | None = None
    expect: Names = ()
    spread: Numbers = ()
    models: Names = ()
    weak_sites: str | None = None
    target: str | None = None


class _WithDetails(AnalysisQuery):
    details: list[str] = Field([], max_length=50, description="For the report. Each KEY=VALUE.")

    def arguments(self) -> dict[str, Any]:
        given = super().arguments()
        return given | {"details": pairs_in(self.details, "details")} if self.details else given


class FitQuery(_ThresholdQuery, _WithDetails, _RecordColumns):
    beam_diameter: float | None = None
    beam_profile: str | None = None
    confidence: str | None = None
    calibration: str | None = None
    use_beam: float | None = None
    qualify: str | None = Field(None, description="A level, which may carry its unit.")
    allow_failures: int | None = None
    max_pulses: Counted | None = None
    required_life: Counted | None = None


class _LivesQuery(AnalysisQuery, _LifeColumns):
    mode: str | None = None
    checks: Counts = ()


class LifetimeQuery(_LivesQuery):
    at: Names = ()
    life: Counts = ()
    probability: Numbers = ()
    target: str | None = None
    confidence: str | None = None
    relation: Names = ()
    distribution: Names = ()
    first_pulses: Annotated[int, Field(ge=1, le=10**6), AS_COUNT] | None = None


class SNCurveQuery(_WithDetails, _RecordColumns):
    format: Literal["json", "words", "report", "svg"] = "json"  # type: ignore[assignment]
    at: Names = ()
    life: Counts = ()
    target: str | None = None
    confidence: str | None = None
    calibration: str | None = None
    expect: Names = ()
    spread: Numbers = ()
    exponent: Numbers = ()


ComparisonFormat = Literal["json", "words", "report", "svg"]


class GroupsQuery(_ThresholdQuery, _LivesQuery):
    format: ComparisonFormat = "json"  # type: ignore[assignment]
    by: str = Field(description="The column that names each row's group.")
    site_column: str | None = None
    at: str | None = None
    life: Counted | None = None
    relation: Names = ()
    distribution: Names = ()


class DamageCurveQuery(_LivesQuery):
    at: Counts = ()
    probability: float | None = None
    laws: Names = ()
    classes: Counts = ()
    confidence: float | None = None
    threshold: str | None = None


class PreviewQuery(FileQuery, _AllColumns):
    """The options for reading. Those of the analysis itself may come along, and are ignored."""

    model_config = ConfigDict(extra="ignore")

    analysis: Literal["fit", "sn-curve", "lifetime", "damage-curve"] = "fit"
    max_pulses: Counted | None = None
    required_life: Counted | None = None
    qualify: str | None = None
    campaign: str | None = Field(None, description="Read it as an import into this one would.")
    checks: Counts = ()
    threshold: str | None = None


FigureName: Any = StrEnum(  # type: ignore[misc]
    "FigureName", {f.name: f.name for procedure in PROCEDURES.values() for f in procedure.figures}
)


class Problem(BaseModel):
    detail: str = Field(description="The cause, and the remedy.")
    question: str | None = Field(None, description="If a file can be read in several ways.")
    answers: list[dict[str, str]] = Field([], description="Each: a meaning, an option, its value.")
    preview: dict[str, Any] | None = Field(None, description="If a file repeats records.")


class Summary(BaseModel):
    model_config = ConfigDict(extra="allow")

    name: str
    kind: str = Field(description="One of /kinds.", examples=list(PROCEDURES))
    unit: str
    tests: int
    failures: int
    excluded: int
    revision: int = Field(description="Goes up with every change.")
    running: list[Running]


class UnreadableCampaign(BaseModel):
    """A campaign that is damaged, or was written by a newer release."""

    model_config = ConfigDict(extra="allow")

    name: str
    problem: str


class StatusAnswer(Summary):
    """What ``planner status --json`` prints."""

    headline: str
    quantiles: dict[str, Interval] = Field({}, description="By failure probability.")
    models: dict[str, dict[str, Any]] = {}
    qualification: dict[str, Any] | None = Field(None, description="Its verdict and to_pass.")
    progress: dict[str, Any]
    warnings: list[str]
    warning_codes: list[str]


class NextAnswer(BaseModel):
    """What ``planner next --json`` prints."""

    model_config = ConfigDict(extra="allow")

    level: float
    levels: list[float]
    pulses: int | None
    pulse_energy: float | None = Field(description="In J, given the beam.")
    failure_probability: float | None = Field(description="Null in a qualification.")
    expected_gain: float | None
    unit: str
    over_budget: bool
    tests: list[Forecast]


@dataclass(frozen=True)
class RecordAnswer(Record):
    """What ``planner record --json`` prints."""

    message: str = ""
    warnings: tuple[str, ...] = ()
    warning_codes: tuple[str, ...] = ()
    next: NextAnswer | None = None


class HistoryAnswer(BaseModel):
    records: list[Record]
    journal: list[dict[str, Any]]


class PriorAnswer(BaseModel):
    features: list[str] = Field(description="What a sample must be described by.")
    prior: LearnedPrior | None = Field(description="For the sample, if one was given.")
