"""The settings of a go/no-go campaign."""

from typing import ClassVar

from planner.state.settings import Settings


class ThresholdSettings(Settings):
    """The common settings, with nothing added."""

    kind: ClassVar[str] = "threshold"
