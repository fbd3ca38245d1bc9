"""Units as people write them, and conversion between them."""

import re
import unicodedata
from functools import cache
from typing import Any

from posteriors.errors import InputError

_SPELLINGS = {
    spelling.casefold(): unit
    for unit, others in {
        "MPa": "N/mm2 N_mm2 Nmm2", "GPa": "", "kPa": "", "Pa": "N/m2", "ksi": "", "psi": "",
        "bar": "", "N": "", "kN": "", "lbf": "", "Nm": "N*m", "J": "", "mJ": "", "µJ": "uJ μJ",
        "nJ": "", "m": "", "cm": "", "mm": "", "µm": "um μm micron", "V": "", "kV": "",
        "kV/mm": "kV_mm", "W": "", "kW": "", "eV": "", "Hz": "", "kHz": "", "K": "kelvin",
        "°C": "degC celsius", "°F": "degF fahrenheit", "fs": "", "ps": "", "ns": "",
        "µs": "us μs", "ms": "", "s": "sec seconds", "min": "minutes", "h": "hr hrs hours",
        "days": "", "years": "", "cycles": "", "kilocycles": "kcycles", "pulses": "shots",
    }.items()
    for spelling in [unit, *others.split()]
} | {"nm": "nm"}  # fmt: skip
_PER_AREA = re.compile(r"([numμkg]?)([jw])(?:/|_per_|per|_|\*|·|\.)?([cmuμ]?)m(?:2|-2|−2)", re.I)
_PINT_NAMES = {"°C": "degC", "°F": "degF", "Nm": "N*m", "cycles": "count", "pulses": "count",
               "kilocycles": "kilocount"}  # fmt: skip


def recognise(text: str) -> str | None:
    """Return the usual spelling of a unit, or None if it is unknown.

    ``Mpa`` is MPa, and ``J_cm2`` is J/cm².
    """
    plain = re.sub(r"[\s^]|\*\*", "", unicodedata.normalize("NFKC", text)).replace("Μ", "μ")
    if plain in ("Nm", "MN"):
        return plain
    if match := _PER_AREA.fullmatch(plain):
        prefix, base, length = match.groups()
        base, length = base.upper(), length.lower()
        # Nothing withstands megajoules per cm², so there a capital M is only a capitalised milli.
        is_mega = prefix == "M" and (base == "W" or not length)
        prefix = "M" if is_mega else prefix.lower().replace("g", "G")
        return re.sub("[uμ]", "µ", f"{prefix}{base}/{length}m²")
    return _SPELLINGS.get(plain.casefold())


def spelled(text: str) -> str:
    """Return the usual spelling of a unit, or the text itself if the unit is unknown."""
    return recognise(text) or text.strip()


def convertible(source: str, target: str) -> bool:
    try:
        convert(1.0, source, target)
    except InputError:
        return False
    return True


def convert(values: Any, source: str, target: str) -> Any:
    """Express a number or an array, given in ``source``, in ``target``."""
    source, target = spelled(source), spelled(target)
    if source == target:
        return values
    refusal = InputError(f"Cannot convert {source or 'a plain number'} to {target or 'one'}.")
    # pint evaluates expressions, so it sees nothing but names, one slash and a small power.
    if not all(re.fullmatch(r"°?[^\W\d]+(/[^\W\d]+)?(\^?[23])?", u) for u in (source, target)):
        raise refusal
    import pint

    try:
        quantity = _registry().Quantity(values, _PINT_NAMES.get(source, source))
        return quantity.to(_PINT_NAMES.get(target, target)).magnitude
    except (pint.PintError, ValueError, TypeError) as error:
        raise refusal from error


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
