"""The bodies, queries and answers of the API, as its OpenAPI schema shows them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any, ClassVar, Literal

from fastapi import Body, Header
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

from planner.arguments import pairs_in, split_list
from planner.keywords import Fields
from planner.procedures.registry import PROCEDURES, setting_fields
from planner.state.recommendation import Forecast
from planner.state.records import Record
from planner.state.running import Running
from planner.state.settings import ANY_LEVEL, Settings
from planner.state.values import Range
from planner.tables.numbers import check_typed_count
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
    pulses: StrictFloat | None = Field(None, description="S-on-1: at the damage, or at the end.")
    cycles: StrictFloat | None = Field(None, description="With a run-out limit: likewise.")
    intact_at: StrictFloat | None = Field(None, description="The check before the damage.")
    suggested: StrictFloat | None = Field(None, description="Default: what /next last gave.")
    site: str = ""
    note: str = ""


class Start(Checked):
    level: Level
    suggested: StrictFloat | None = Field(None, description="Default: what /next gave for it.")
    site: str = ""
    note: str = ""


class Cancellation(Checked):
    """Which running test to give up. If there is only one, it need not be named."""

    level: Level | None = None
    site: str = ""
    reason: str = ""


class Correction(Checked):
    level: Level | None = None
    outcome: str | None = None
    pulses: StrictFloat | None = None
    cycles: StrictFloat | None = None
    intact_at: StrictFloat | None = None
    site: str | None = None
    note: str | None = None
    reason: str = ""


class Exclusion(Checked):
    reason: str = Field(min_length=1)


def _split(values: Any) -> Any:
    """Return the values that a query lists, as ``a,b`` or by repeating the key."""
    return [part for value in values for part in split_list(str(value))]


def _split_counts(values: Any) -> Any:
    check_typed_count(" ".join(map(str, values)), "a count")
    return _split(values)


def _count(value: Any) -> Any:
    check_typed_count(str(value), "a count")
    return value


Counted = Annotated[float, BeforeValidator(_count)]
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


class AnalysisQuery(FileQuery):
    format: Literal["json", "words", "report"] = "json"
    unit: str | None = None


class _ThresholdQuery(AnalysisQuery):
    domain: str | None = None
    expect: Numbers = ()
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
    qualify: float | None = None
    allow_failures: int | None = None
    max_pulses: Counted | None = None
    required_life: Counted | None = None


class _LivesQuery(AnalysisQuery, _LifeColumns):
    mode: str | None = None
    checks: Counts = ()


class LifetimeQuery(_LivesQuery):
    at: Numbers = ()
    life: Counts = ()
    probability: Numbers = ()
    target: str | None = None
    confidence: str | None = None
    relation: Names = ()
    distribution: Names = ()
    first_pulses: int | None = Field(None, ge=1, le=10**6)


class SNCurveQuery(_WithDetails, _RecordColumns):
    format: Literal["json", "words", "report", "svg"] = "json"  # type: ignore[assignment]
    at: Numbers = ()
    life: Counts = ()
    target: str | None = None
    confidence: str | None = None
    calibration: str | None = None
    expect: Numbers = ()
    spread: Numbers = ()
    exponent: Numbers = ()


ComparisonFormat = Literal["json", "words", "report", "svg"]


class GroupsQuery(_ThresholdQuery, _LivesQuery):
    format: ComparisonFormat = "json"  # type: ignore[assignment]
    by: str = Field(description="The column that names each row's group.")
    at: float | None = None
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
    max_pulses: float | None = None
    required_life: float | None = None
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

    next: NextAnswer | None = None


class HistoryAnswer(BaseModel):
    records: list[Record]
    journal: list[dict[str, Any]]


class PriorAnswer(BaseModel):
    features: list[str] = Field(description="What a sample must be described by.")
    prior: LearnedPrior | None = Field(description="For the sample, if one was given.")
