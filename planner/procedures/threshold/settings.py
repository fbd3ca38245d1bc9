"""The settings of a go/no-go campaign."""

from collections.abc import Mapping
from typing import Any, ClassVar

from planner.state.settings import Settings


class ThresholdSettings(Settings):
    """The common settings. A laser optic may have weak sites, unless its models are named."""

    kind: ClassVar[str] = "threshold"

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        is_usual_optic = given.get("domain", "laser") == "laser" and "models" not in given
        return {"weak_sites": 0.5} if is_usual_optic else {}
