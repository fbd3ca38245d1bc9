"""Options for a campaign's settings, shared by ``new`` and ``fit``. Their names are its fields'."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from posteriors.errors import InputError


def _option(panel: str, said: str, *names: str, **more: Any) -> Any:
    return Option(*names, help=said, rich_help_panel=panel, show_default=False, **more)


_BENCH, _PRIOR, _GOAL, _LIFE = "The bench", "What is known", "The goal", "S-on-1"
Pair = tuple[float, float] | None
Number = float | None
Text = str | None
_PAIR, _ITEM = {"metavar": "LO HI"}, {"metavar": "KEY=VALUE"}

Limits = Annotated[Pair, _option(_BENCH, "The lowest and highest level to apply.", **_PAIR)]
Domain = Annotated[Text, _option(_BENCH, "laser (the default) or fatigue.")]
Resolution = Annotated[Number, _option(_BENCH, "Levels are multiples of this.")]
Levels = Annotated[Text, _option(_BENCH, "The only levels that can be set, as 2,5,10.")]
BeamDiameter = Annotated[Number, _option(_BENCH, "In µm; at 1/e² for a Gaussian beam.")]
BeamProfile = Annotated[Text, _option(_BENCH, "gaussian (the default) or flat-top.")]
Details = Annotated[
    list[str] | None, _option(_BENCH, "For the report: wavelength=1064nm.", "--detail", **_ITEM)
]

Expect = Annotated[Pair, _option(_PRIOR, "Where the 50 % level lies, 95 % surely.", **_PAIR)]
Spread = Annotated[Pair, _option(_PRIOR, "The same for the relative scatter: 0.03 0.7.", **_PAIR)]
Models = Annotated[
    Text, _option(_PRIOR, "Of lognormal,weibull,gumbel,degenerate,normal,loglogistic.")
]
Prior = Annotated[Path | None, _option(_PRIOR, "A model file from planner prior train.")]
Sample = Annotated[
    list[str] | None, _option(_PRIOR, "What is tested, in the history's terms.", **_ITEM)
]

Target = Annotated[Text, _option(_GOAL, "Seek the level with this chance of failure: 0.1 or 10%.")]
Strategy = Annotated[
    Text,
    _option(_GOAL, "maxmin, maxmin-published, average, scale-free, staircase, iso, neyer, random."),
]
Options = Annotated[
    list[str] | None, _option(_GOAL, "The strategy's own: step=10.", "--option", **_ITEM)
]
Budget = Annotated[int | None, _option(_GOAL, "Stop after this many sites.")]
Precision = Annotated[Text, _option(_GOAL, "Stop at this half-width of the interval: 0.05 or 5%.")]

MaxPulses = Annotated[Number, _option(_LIFE, "The longest exposure of a site.")]
UseLevel = Annotated[Number, _option(_LIFE, "Seek the life at this level.")]
RequiredLife = Annotated[Number, _option(_LIFE, "Seek the level that lasts this many pulses.")]
RepetitionRate = Annotated[Number, _option(_LIFE, "Pulses per second. Default: 100.")]
SiteCost = Annotated[Number, _option(_LIFE, "What a site costs, in seconds. Default: 10.")]
Checks = Annotated[Text, _option(_LIFE, "Damage is seen only at these pulses: 10,100,1000.")]
Exponent = Annotated[Pair, _option(_LIFE, "The range of g in life ~ level^-g.", **_PAIR)]


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    """``KEY=VALUE`` arguments as a mapping."""
    found: dict[str, str] = {}
    for item in items or ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals):
            raise InputError(f"{flag} takes KEY=VALUE, not {item!r}.")
        if key in found:
            raise InputError(f"{flag} gives {key!r} twice.")
        found[key] = value
    return found


def settings_in(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that are settings."""
    from planner.state.settings import Settings

    given = {key: value for key, value in arguments.items() if key in Settings.model_fields}
    flags = {"sample": "--sample", "details": "--detail", "options": "--option"}
    return given | {key: pairs(given[key], flag) for key, flag in flags.items() if key in given}
