"""The two fields of testing, laser damage and fatigue, with their words and defaults."""

from typing import NamedTuple

from planner.results import ORDER_FORM


class Domain(NamedTuple):
    """The words and the defaults of one field of testing.

    Attributes:
        level_name: what its levels are, such as fluence. ``unit`` is their usual unit.
        site: what one test uses up, such as a specimen.
        spread: the prior's 95 % range of the relative scatter from site to site.
        models: the families of failure curves that are fitted.
        form: the details that a lab's report has.
    """

    level_name: str
    unit: str
    site: str
    spread: tuple[float, float]
    models: tuple[str, ...]
    form: tuple[str, ...]


LASER_FORM = (
    *ORDER_FORM, "wavelength", "pulse length", "rate", "polarisation", "angle", "beam",
    "environment", "detection method", "operator",
)  # fmt: skip
FATIGUE_FORM = (
    *ORDER_FORM, "material", "specimen", "stress ratio", "frequency", "run-out limit",
    "temperature", "failure criterion", "operator",
)  # fmt: skip
DOMAINS = {
    "laser": Domain(
        "fluence",
        "J/cm²",
        "site",
        (0.03, 0.7),
        ("lognormal", "weibull", "gumbel", "degenerate"),
        LASER_FORM,
    ),
    "fatigue": Domain(
        "stress", "MPa", "specimen", (0.01, 0.2), ("lognormal", "weibull", "gumbel"), FATIGUE_FORM
    ),
}


def form_of_lives(time_unit: str) -> tuple[str, ...]:
    """Return the details that a report of lives has. Their unit tells the field of testing."""
    forms = {"pulses": LASER_FORM, "cycles": FATIGUE_FORM}
    return forms.get(time_unit, (*ORDER_FORM, "environment", "failure criterion", "operator"))
