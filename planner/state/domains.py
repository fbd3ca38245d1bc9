"""The two fields of testing, laser damage and fatigue, with their words and defaults."""

from typing import NamedTuple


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
    "customer", "sample", "wavelength", "pulse length", "rate", "polarisation", "angle", "beam",
    "detection method", "operator",
)  # fmt: skip
_FATIGUE_FORM = (
    "customer", "sample", "material", "load ratio", "frequency", "temperature",
    "failure criterion", "operator",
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
        "stress", "MPa", "specimen", (0.01, 0.2), ("lognormal", "weibull", "gumbel"), _FATIGUE_FORM
    ),
}
