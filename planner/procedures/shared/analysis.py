"""What an analysis of a file tells the product about itself.

Its command, its route, its form on the page and its Python function are all made from this one
declaration, and all four end in the same function. So they cannot differ in what they accept.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from inspect import cleandoc
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple, Protocol, TypeVar

from pydantic import ConfigDict
from pydantic.fields import FieldInfo

from planner.fields import (
    Fields,
    ValueKind,
    declared,
    form_field,
    lists_keywords,
    option,
    shown,
    typed_as,
)
from planner.procedures.shared.tabulated import Tabulated
from planner.results import FileResult, Result
from planner.state.declaring import DECLARED, QUOTED, REPORT, about
from planner.state.settings import ANY_LEVEL, Settings
from planner.state.values import Positive, Texts, Uncertainty
from planner.tables import roles
from planner.tables.options import FILE_OPTIONS, Columns, ReadOptions
from planner.validation import Checked, validated

R = TypeVar("R", bound=Result)
R_co = TypeVar("R_co", bound=Result, covariant=True)

READING = "Reading the file"
"""The heading of the options that say how a file is read."""

_ARGUMENTS = """
Args:
    file: a CSV, text or Excel table.
    options: how to read it, and which rows to keep.
    **given: any of the following. Columns need naming only where their headers do not tell.
"""


class Options(Checked):
    """The options that every analysis has. A subclass adds its own, each declared by ``option``."""

    details: Texts = option({}, "", "For the report, such as customer or sample.", REPORT)
    device: str = option("auto", "", "auto (the CPU), cpu, cuda or mps.")


class WithSettings(Options):
    """The options of an analysis that treats its file as a campaign, and takes its settings."""

    model_config = ConfigDict(extra="allow")

    @property
    def settings(self) -> dict[str, Any]:
        """The settings as they were given. They are checked once the file has been read."""
        return {**(self.model_extra or {}), **({"details": self.details} if self.details else {})}


def _as_setting(name: str) -> Any:
    """Return the field of an option that has the label and the help of a campaign's setting."""
    return declared(None, DECLARED[name].description or "", replace(about(name), group=QUOTED))


class AllowanceOptions(Options):
    """The options of an analysis that allows for the calibration and for the customer's beam."""

    calibration: Uncertainty | None = _as_setting("calibration")
    beam_diameter: Positive | None = _as_setting("beam_diameter")
    use_beam: Positive | None = _as_setting("use_beam")

    def stated(self, unit: str, confidence: float, shares: Sequence[float]) -> Settings:
        """Return them as a campaign's settings, which check them and carry a share between beams.

        Args:
            unit: of the file's levels.
            confidence: of the design values.
            shares: the shares failed that are asked for.
        """
        given = {name: getattr(self, name) for name in ("calibration", "beam_diameter", "use_beam")}
        if self.beam_diameter:
            given |= {"unit": unit, "target": min(max(min(shares), 1e-6), 0.5)}
        return Settings.of(limits=ANY_LEVEL, confidence=confidence, **given)


class Preview(NamedTuple):
    """How an analysis would read a table, for the page to show before anything is fitted.

    Attributes:
        finder: the ``Finder`` that holds the role of each column, once ``find`` has run.
        roles: those that the user may choose among.
    """

    finder: Any
    find: Callable[[], object]
    roles: Sequence[Any]


class PublicFunction(Protocol[R_co]):
    """An analysis as a program calls it."""

    def __call__(self, file: Any, options: ReadOptions | None = None, **given: Any) -> R_co: ...


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """One way to analyse a file.

    Attributes:
        name: of its command and its route.
        function: its Python function as ``module:name``, which ``planner`` exports by that name.
        preview: likewise, the function that takes a table, the columns and the other arguments as
            typed, and returns its ``Preview``.
        title: the action by which the page offers it.
        summary: its help, in one sentence.
        options: the class of its own options.
        settings: those of a campaign that it offers too, if its options are ``WithSettings``.
        columns: the options that name its file's columns.
        domain: the field of testing whose details its report has; None if it serves either.
        figure: what its first figure shows, for those who cannot see it.
        table: what its table holds, if its result is ``Tabulated``. Every front end then offers it.
        variants: more actions for the page: by the option that it then asks for, its title.
        also_asks: by its name or a variant's, more arguments for the page to show unfolded. Its
            own options are, unless they have a group or list models.
    """

    name: str
    function: str
    preview: str = "planner.procedures.shared.previews:of_lives"
    title: str
    summary: str
    options: type[Options]
    settings: Fields = field(default_factory=dict)
    columns: Fields
    domain: str | None = "laser"
    figure: str = ""
    table: str = ""
    variants: Mapping[str, str] = field(default_factory=dict)
    also_asks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def fields(self) -> Fields:
        """All of its arguments but the columns, its own first."""
        own, common = self.options.model_fields, Options.model_fields
        names = sorted(own, key=lambda name: name in AllowanceOptions.model_fields)
        first = {name: own[name] for name in names if name not in common}
        return first | {k: each for k, each in self.settings.items() if k not in first} | common

    def run(self, file: Any, options: ReadOptions | None = None, **given: Any) -> Result:
        """Import its function, and return the result of that."""
        return resolve_name(self.function)(file, options, **given)

    def public(self, analyse: Callable[[Any, Columns, Any], R]) -> PublicFunction[R]:
        """Decorate ``analyse(table, columns, its options)`` as the function that users call.

        That takes a file, how to read it, and keywords, of which None counts as not given. It
        checks them, and lists them in its signature and its docstring.
        """

        def function(file: Any, options: ReadOptions | None = None, **given: Any) -> R:
            from planner.tables.reader import read_table

            given = {name: value for name, value in given.items() if value is not None}
            named = {name: given.pop(name) for name in self.columns if name in given}
            columns, asked = Columns.of(named, self.columns), validated(self.options, given)
            table = read_table(file, options)
            result = analyse(table, columns, asked)
            if isinstance(result, Tabulated) and isinstance(file, str | PathLike):
                result = replace(result, source=Path(file).absolute())
            if isinstance(result, FileResult):
                return replace(result, file=table.file, details={**table.metadata, **asked.details})
            return result

        about, mark, example = cleandoc(analyse.__doc__ or "").partition("Example:")
        function.__doc__ = f"{about.rstrip()}\n{_ARGUMENTS}\n{mark}{example}"
        function.__annotations__["return"] = analyse.__annotations__["return"]
        for name in ("__module__", "__name__", "__qualname__"):
            setattr(function, name, getattr(analyse, name))
        return lists_keywords({**self.fields, **self.columns})(function)

    def to_dict(self) -> dict[str, Any]:
        """Return what the page needs to know. A file takes the place of a required setting."""
        required = [name for name, each in self.options.model_fields.items() if each.is_required()]
        return {
            "name": self.name,
            "title": self.title,
            "domain": self.domain,
            "figure": self.figure,
            "table": self.table,
            "variants": dict(self.variants),
            "form": [
                form_field(name, each, is_required=name in required)
                for name, each in self.fields.items()
                if name != "limits"  # without a bench they only stand in for ``expect``
            ],
            "columns": list(self.columns),
            "leading": {action: self._leading(action) for action in (self.name, *self.variants)},
            "reading": [
                _reading_field(name, each)
                for name, each in {**FILE_OPTIONS, **self.columns}.items()
                if name not in {role.option for role in roles.OF_TESTS}  # these are chosen by list
            ],
        }

    def _leading(self, action: str) -> list[str]:
        """Return the arguments that say what is asked, which the page shows unfolded."""

        def leads(field: FieldInfo) -> bool:
            lists_models = typed_as(field)[:2] == (ValueKind.TEXT, "list")
            return bool(shown(field).label) and not (shown(field).group or lists_models)

        own = [name for name, each in self.options.model_fields.items() if leads(each)]
        common = [name for name in ("target", "unit", "domain") if name in self.fields]
        variant = [action] if action in self.variants else []
        return list(dict.fromkeys([*variant, *own, *self.also_asks.get(action, ()), *common]))


def _reading_field(name: str, field: FieldInfo) -> dict[str, Any]:
    """Return the field of an option for reading a file. The reader takes its text as typed."""
    label = shown(field).label or name.replace("_", " ").capitalize()
    kind = ValueKind.PAIRS if name == "where" else ValueKind.TEXT
    return form_field(name, field, label=label, kind=kind, shape="one", group=READING)


def unit_option() -> Any:
    return option(
        None, "Unit", "Convert the levels to this; or their unit, if the header has none."
    )


def seed_option() -> Any:
    return option(0, "", "For the sampler.")
