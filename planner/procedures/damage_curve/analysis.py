"""The damage curve of S-on-1 sites or thresholds, as the registry knows it."""

from planner.fields import option
from planner.procedures.shared.analysis import (
    READING,
    AllowanceOptions,
    Analysis,
    seed_option,
    unit_option,
)
from planner.state.values import Lengths, Names, Share
from planner.tables.options import LIFE_COLUMNS


class DamageCurveOptions(AllowanceOptions):
    at: Lengths = option(
        (), "Pulses to predict for", "As 1e6 1e9. Default: 1, 10 and 100 times the last class."
    )
    probability: Share | None = option(
        None, "Share damaged in %", "For sites: the share damaged at the safe level. Default: 0.01."
    )
    laws: Names = option((), "Laws", "The laws to try, as jee,iso. Default: all eight.")
    mode: str | None = option(
        None, "Failure mode", "One failure mode, or 'any' to pool the sites. Default: each."
    )
    classes: Lengths = option(
        (), "Pulse classes", "For sites: the pulse classes. Default: 1, 3, 10, 30 and so on."
    )
    confidence: Share | None = option(
        None,
        "Confidence in %",
        "For sites: of the design values. For a table of thresholds: the probability between their "
        "bounds. Default: 0.95.",
    )
    unit: str | None = unit_option()
    threshold: str | None = option(None, "", "The column of thresholds.", READING)
    seed: int = seed_option()


DAMAGE_CURVE = Analysis(
    name="damage-curve",
    function=f"{__package__}.fit:fit_damage_curve",
    preview=f"{__package__}.fit:preview",
    title="Extrapolate the damage curve",
    summary="Extrapolate a safe fluence to more pulses, from S-on-1 sites or thresholds.",
    options=DamageCurveOptions,
    columns=LIFE_COLUMNS,
    table="the safe level and the threshold against the pulses",
)
