"""The warning that every package gives beside a result. Unlike an error, it stops nothing."""

from typing import Self


class ResultWarning(str):
    """A reason to distrust a result, in an operator's words, with a ``code`` for programs.

    One that ``is_aside`` concerns only figures other than those that were sought. Its
    ``lead`` is the start of its text that names what it is ``about``, if anything does.
    """

    code: str
    is_aside: bool
    lead: str = ""

    def __new__(cls, code: str, text: str, is_aside: bool = False) -> Self:
        warning = super().__new__(cls, text)
        warning.code, warning.is_aside = code, is_aside
        return warning

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    def about(self, subject: str) -> "ResultWarning":
        """Return the same warning, led by what it concerns, such as a failure mode or a row."""
        warning = ResultWarning(self.code, f"{subject}: {self}", self.is_aside)
        warning.lead = f"{subject}: {self.lead}"
        return warning


class PlannerWarning(UserWarning):
    """The base of Python's warnings to a program. Commands and routes say the same themselves."""


class UnusedSettingWarning(PlannerWarning):
    """Python's warning to a program that it has given a setting which changes nothing."""


class UsedSiteWarning(PlannerWarning):
    """Python's warning to a program that it has recorded a test on a site that was used before."""
