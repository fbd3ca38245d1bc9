"""The queries that go with a file in the body, made from the arguments of their functions."""

from enum import StrEnum
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    ConfigDict,
    Field,
    ValidationError,
)
from pydantic.fields import FieldInfo

from planner.arguments import split_lists
from planner.campaigns.analyses import ANALYSES
from planner.fields import Fields, Typed, ValueKind, from_typed, typed_as
from planner.service.schemas import WHO, optional, with_fields
from planner.tables.options import FILE_OPTIONS, IMPORT_COLUMNS, ReadOptions
from planner.tables.reader import read_table
from planner.tables.source import Upload
from planner.tables.table import Table
from posteriors.errors import InputError
from priors.stated import LearnedPrior

_MOST_VALUES = 50
_MOST_ITEMS = 20  # in a list of levels or lives, each of which costs a prediction

FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


def _as_query(fields: Fields) -> Fields:
    """Return the fields as the keys of a query. Values stay text, which the function then reads."""

    def in_a_query(typed: Typed) -> Any:
        if typed.shape != "one" or typed.kind is ValueKind.PAIRS:
            return Annotated[list[str], Field(max_length=_MOST_VALUES)]
        return bool if typed.kind is ValueKind.SWITCH else str

    return optional(fields, **{name: in_a_query(typed_as(each)) for name, each in fields.items()})


class FileQuery(with_fields(_as_query(FILE_OPTIONS))):  # type: ignore[misc]
    """How to read the file in the body. The keys are the command line's options."""

    fields: ClassVar[Fields] = {}

    filename: str = Field("upload", max_length=200, description="A label for messages, no more.")

    @classmethod
    def taking(cls, fields: Fields) -> Any:
        """Return a query that also has these arguments of a function."""
        query = with_fields(_as_query(fields), cls)
        query.fields = fields
        return query

    def table(self, content: bytes) -> Table:
        return read_table(Upload(self.filename, content), self.read_options())

    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.model_dump(include=set(FILE_OPTIONS), exclude_none=True))

    def arguments(self) -> dict[str, Any]:
        """Return those of the function's arguments that were given."""
        given = self.model_dump(include=set(self.fields), exclude_none=True)
        return {name: _from_query(name, self.fields[name], value) for name, value in given.items()}


def _from_query(name: str, field: FieldInfo, given: Any) -> Any:
    typed = typed_as(field)
    # A prior is never a path, since a client may not name the server's files.
    if typed.kind is ValueKind.PRIOR:
        try:
            return LearnedPrior.model_validate_json(given)
        except ValidationError:
            raise InputError(f"`{name}` takes the JSON of the prior that /priors gives.") from None
    if typed.shape == "list" and name != "checks" and len(split_lists(given)) > _MOST_ITEMS:
        raise InputError(f"`{name}` takes at most {_MOST_ITEMS} values.")
    return from_typed(name, field, given)


class ImportQuery(FileQuery.taking(IMPORT_COLUMNS)):  # type: ignore[misc]
    again: bool = False
    only_new: bool = False
    revise: bool = False
    preview: bool = False
    by: str | None = Field(None, description=WHO)
    format: Literal["json", "words"] = "json"


ResultFormat = Literal["json", "words", "illustrated", "report", "svg"]


class AnalysisQuery(FileQuery):
    format: ResultFormat = "json"


class TableQuery(FileQuery):
    """The query of an analysis that also has a table."""

    format: Literal[ResultFormat, "csv", "xlsx"] = "json"


class IssueQuery(FileQuery):
    """The query that issues an analysis. Its ``by``, if it has one, names a column."""

    issued_by: str | None = Field(None, description=WHO)
    supersedes: int | None = Field(None, description="The number of the report that it revises.")
    reason: str = Field("", description="Why it supersedes that report.")


_OF_ANY_ANALYSIS = {
    name: field
    for each in ANALYSES.values()
    for name, field in {**each.fields, **each.columns}.items()
}
AnalysisName: Any = StrEnum("AnalysisName", {name: name for name in ANALYSES})  # type: ignore[misc]


class PreviewQuery(FileQuery.taking(_OF_ANY_ANALYSIS)):  # type: ignore[misc]
    """The options for reading. Those of the analysis itself may come along."""

    model_config = ConfigDict(extra="ignore")

    analysis: AnalysisName = AnalysisName[next(iter(ANALYSES))]
    campaign: str | None = Field(None, description="Read it as an import into this one would.")
