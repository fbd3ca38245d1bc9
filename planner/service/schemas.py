"""The bodies, queries and answers of the API, as its OpenAPI schema shows them."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

from fastapi import Depends, Header, Query
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StrictFloat,
    StrictStr,
    create_model,
    model_validator,
)
from pydantic.fields import FieldInfo

from planner.fields import Fields
from planner.procedures.registry import PROCEDURES, observed_fields, setting_fields
from planner.state.recommendation import Forecast
from planner.state.records import Record
from planner.state.running import Running
from planner.state.sample_name import with_sample_named
from planner.state.settings import LARGEST_BATCH
from planner.state.typed_levels import with_unit_settled
from planner.validation import Checked
from posteriors.interval import Interval
from priors.stated import LearnedPrior

Key = Annotated[
    str | None,
    Header(alias="Idempotency-Key", max_length=200, description="A retry with it acts only once."),
]


async def _revision(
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
Level = Annotated[
    StrictFloat | StrictStr,
    Field(description="As applied. Text may carry a unit; with a beam, also a pulse energy."),
]


WHO = "Who makes the change, for the record. By default the user who runs the service."
By = Annotated[str | None, Query(description=WHO)]


class Authored(Checked):
    """A body that may name who makes its change. That may also be given in the query."""

    by: str | None = Field(default=None, description=WHO)


def with_fields(fields: Fields, base: type[Checked] = Checked) -> Any:
    """Return a model with these fields, to derive a body or a query from."""
    typed: dict[str, Any] = {name: (field.annotation, field) for name, field in fields.items()}
    return create_model("Fields", __base__=base, **typed)


def optional(fields: Fields, **types: Any) -> Fields:
    """Return the fields with None as their default, and with any other ``types`` by name."""
    return {
        name: FieldInfo(
            annotation=(types.get(name) or field.rebuild_annotation()) | None,
            default=None,
            description=field.description,
        )
        for name, field in fields.items()
    }


_TEXTS = dict[str, str | int | float | None]  # in an amendment, null takes one out
_AnySettings: Any = with_fields(optional(setting_fields()), Authored)
_Changes: Any = with_fields(
    optional(setting_fields(), details=_TEXTS, sample=_TEXTS | str), Authored
)
_Observed: Any = with_fields(
    optional(observed_fields(), **dict.fromkeys(observed_fields(), StrictFloat | StrictStr)),
    Authored,
)


class NewCampaign(_AnySettings):
    """A name, and the arguments of ``Campaign``. ``prior`` is what ``/priors`` answers with."""

    name: str = Field(min_length=1, max_length=80)

    @model_validator(mode="before")
    @classmethod
    def _levels_in_one_unit(cls, given: Any) -> Any:
        return with_unit_settled(with_sample_named(given)) if isinstance(given, dict) else given


class Amending(_Changes):
    """The settings to change. Those that say what the records mean are refused."""

    reason: str = Field(min_length=1)


class Named(Authored):
    name: str = Field(min_length=1, max_length=80)


class NewRecord(_Observed):
    level: Level
    outcome: str | None = Field(
        None, description="failed or survived. A scan needs none.", examples=["failed", "survived"]
    )
    suggested: StrictFloat | None = Field(None, description="Default: what /next last gave.")
    site: str = Field("", description="With a map, the default is the one that was suggested.")
    note: str = ""
    running: int | None = Field(
        None, description="The number of the running test that it ends; 0 for none."
    )


class Started(Checked):
    level: Level
    suggested: StrictFloat | None = Field(None, description="Default: what /next gave for it.")
    site: str = ""
    note: str = ""


class Start(Started, Authored):
    pass


class Batch(Authored):
    tests: list[Started] = Field(min_length=1, max_length=LARGEST_BATCH)


class Cancellation(Authored):
    """Which running test to give up. If there is only one, it need not be named."""

    level: Level | None = None
    site: str = ""
    running: int | None = Field(None, description="Its number.")
    reason: str = ""


class Undoing(Authored):
    count: int = Field(default=1, ge=1, strict=True)


class Correction(_Observed):
    level: Level | None = None
    outcome: str | None = None
    site: str | None = None
    note: str | None = None
    reason: str = ""


class Exclusion(Authored):
    reason: str = Field(min_length=1)


FigureName: Any = StrEnum(  # type: ignore[misc]
    "FigureName", {name: name for each in PROCEDURES.values() for name in each.figures}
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


class Listed(Summary):
    """A campaign in the list, as ``planner list --json`` prints it."""

    sample: str | None
    customer: str | None
    line: str | None
    date: str = Field(description="The day of its last change, in the service's time zone.")
    state: str = Field(examples=["planned", "testing", "finished", "passed", "issued"])
    result: str | None = Field(description="Its headline, if worked out since its last change.")
    warning_count: int | None
    archived: bool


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
