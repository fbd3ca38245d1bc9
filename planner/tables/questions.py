"""A question about a file, with the options that answer it."""

from collections.abc import Iterable
from typing import NamedTuple

from planner.messages import argument
from posteriors.errors import InputError

_SWITCHES = ("ramp",)  # the options that a message names without a value


class Answer(NamedTuple):
    """What the user may mean, and the option that says so. With no ``value``, they type one."""

    meaning: str
    option: str
    value: str = ""

    def __str__(self) -> str:
        option = argument(self.option, self.value) if self.value else f"`{self.option}=NUMBER`"
        return f"{self.meaning}: {argument(self.option) if self.option in _SWITCHES else option}"


class Question(InputError):
    """The error that a file can be read in several ways. The page offers each as a button."""

    def __init__(self, text: str, answers: Iterable[Answer] = ()) -> None:
        self.text, self.answers = text, tuple(answers)
        super().__init__("\n  ".join([text, *map(str, self.answers)]))

    def to_dict(self) -> dict[str, object]:
        return {"question": self.text, "answers": [answer._asdict() for answer in self.answers]}
