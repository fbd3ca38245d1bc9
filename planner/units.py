"""Units as people write them, and conversion between them."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from posteriors.errors import InputError

_SPELLINGS = {
    spelling.casefold(): unit
    for unit, others in {
        "MPa": "N/mm2 N_mm2 Nmm2", "GPa": "kN/mm2 kN_mm2", "kPa": "", "Pa": "N/m2", "ksi": "",
        "psi": "", "kgf/mm²": "kgf/mm2 kg/mm2 kp/mm2", "bar": "", "N": "", "kN": "", "lbf": "",
        "Nm": "N*m N·m N⋅m N.m N-m", "kNm": "kN*m kN·m kN⋅m kN.m kN-m", "J": "", "mJ": "",
        "µJ": "uJ μJ microJ", "nJ": "", "m": "", "cm": "", "mm": "", "µm": "um μm micron",
        "V": "volt volts", "kV": "", "kV/mm": "kV_mm", "W": "", "kW": "", "eV": "", "Hz": "",
        "kHz": "", "K": "kelvin", "°C": "degC celsius", "°F": "degF fahrenheit", "fs": "",
        "ps": "", "ns": "", "µs": "us μs", "ms": "", "s": "sec seconds", "min": "minutes",
        "h": "hr hrs hours", "days": "", "years": "", "cycles": "", "kilocycles": "kcycles",
        "megacycles": "Mcycles", "revolutions": "revs", "reversals": "2Nf", "pulses": "shots",
    }.items()
    for spelling in [unit, *others.split()]
} | {"nm": "nm"}  # fmt: skip
_PER_AREA = re.compile(r"([numμkgt]?)([jw])(?:/|_per_|per|_|\*|·|\.)?([cmuμ]?)m(?:2|-2|−2)", re.I)
# The usual units, by what they measure. Telling these apart needs no pint, which is slow to load.
_KINDS = (
    "MPa GPa kPa Pa ksi psi kgf/mm² bar", "N kN lbf", "Nm kNm", "J mJ µJ nJ eV", "V kV", "W kW",
    "km m cm mm µm nm", "kV/mm", "Hz kHz", "K °C °F", "fs ps ns µs ms s min h days years",
    "cycles kilocycles megacycles revolutions reversals pulses", "J/cm² mJ/cm² J/m²",
    "W/cm² kW/cm² MW/cm² GW/cm²",
)  # fmt: skip
_KIND_OF = {unit: kind for kind in _KINDS for unit in kind.split()}
# To pint a cycle is an angle of 2π, and a torque is an energy. Here each is a dimension of its own.
_DIMENSIONS = ("tally = [tally]", "torque = [torque_applied]", "reversals = tally / 2")
_PINT_NAMES = {"°C": "degC", "°F": "degF", "Nm": "torque", "kNm": "kilotorque"} | {
    f"{prefix}{count}": f"{factor}tally"
    for count in ("cycle", "cycles", "pulses", "rev", "revolution", "revolutions")
    for prefix, factor in (("", ""), ("k", "kilo"), ("kilo", "kilo"), ("M", "mega"), ("mega",) * 2)
}


def recognise(text: str) -> str | None:
    """Return the usual spelling of a unit, or None if it is unknown.

    ``Mpa`` is MPa, and ``J_cm2`` is J/cm².
    """
    text = re.sub(r"[º˚⁰](?=\s?[CF]\b)", "°", text)  # signs that look like a degree
    text = re.sub(r"\\\+\((-?\d)\)", r"\1", text)  # Origin writes cm² as cm\+(2)
    plain = re.sub(r"[\s^]|\*\*", "", unicodedata.normalize("NFKC", text)).replace("Μ", "μ")
    if plain in ("Nm", "MN"):
        return plain
    if match := _PER_AREA.fullmatch(plain):
        prefix, base, length = match.groups()
        base, length = base.upper(), length.lower()
        # Nothing withstands megajoules per cm², so there a capital M is only a capitalised milli.
        is_mega = prefix == "M" and (base == "W" or not length)
        prefix = prefix.upper() if is_mega or prefix in "gGtT" else prefix.lower()
        return re.sub("[uμ]", "µ", f"{prefix}{base}/{length}m²")
    return _SPELLINGS.get(plain.casefold())


def spelled(text: str) -> str:
    """Return the usual spelling of a unit, or the text itself if the unit is unknown."""
    return recognise(text) or text.strip()


def is_known(unit: str) -> bool:
    """Return whether the text is a unit at all, and not a remark or garbled."""
    return bool(unit == "%" or recognise(unit) or _pint_unit(unit))


def convertible(source: str | None, *targets: str) -> bool:
    """Return whether the unit converts to any of the targets. None, for no unit, never does."""
    return source is not None and any(_is_alike(spelled(source), spelled(t)) for t in targets)


def is_load(unit: str | None) -> bool:
    """Return whether it is the unit of a stress, a force or a torque."""
    is_fluence = bool(unit and _PER_AREA.fullmatch(unicodedata.normalize("NFKC", unit)))
    return not is_fluence and convertible(unit, "MPa", "N", "Nm")  # that spares loading pint


def convert(values: Any, source: str, target: str) -> Any:
    """Express a number or an array, given in ``source``, in ``target``."""
    source, target = spelled(source), spelled(target)
    if source == target:
        return values
    if not _is_alike(source, target):
        raise InputError(f"Cannot convert {source or 'a plain number'} to {target or 'one'}.")
    return _registry().Quantity(values, _pint_unit(source)).to(_pint_unit(target)).magnitude


def tidy(value: float) -> float:
    """Return the value without the rounding error of a product, so that 3 x 0.1 is 0.3."""
    return float(f"{value:.12g}")


def _is_alike(source: str, target: str) -> bool:
    if source == target:
        return True
    if not (source and target):
        return False
    if source in _KIND_OF and target in _KIND_OF:
        return _KIND_OF[source] == _KIND_OF[target]
    first, second = _pint_unit(source), _pint_unit(target)
    return bool(first and second and first.is_compatible_with(second))


@lru_cache(1000)
def _pint_unit(unit: str) -> Any:
    # pint evaluates expressions, so it sees nothing but names, one slash and a small power.
    if not re.fullmatch(r"°?[^\W\d]+(/[^\W\d]+)?(\^?[23])?", unit):
        return None
    try:
        return _registry().Unit(_PINT_NAMES.get(unit, unit))
    except Exception:  # pint's parser fails in many ways, such as an AssertionError for ½
        return None


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for dimension in _DIMENSIONS:
        registry.define(dimension)
    return registry
