"""The details of a test as a report lists them, and which of them are missing."""

import re
from typing import NamedTuple

from planner.results import Result

# A report has something to say of these two even if the lab says nothing.
_OPTIONAL = ("test method", "deviations")
_OTHER_NAMES = {
    "customer": "client",
    "sample": "item, test item, item tested, sample id",
    "date of receipt": "received, receipt, date received, receipt date, received on",
    "date of test": "tested, test date, test dates, dates of test, date tested, tested on",
    "test method": "procedure, test procedure, standard",
    "deviations": "deviation",
    "operator": "tested by",
    "wavelength": "laser wavelength, lambda, λ, wellenlänge",
    "pulse length": "pulse, pulse duration, pulse width, pulsdauer",
    "rate": "repetition rate, rep rate, pulse rate",
    "polarisation": "polarization",
    "angle": "angle of incidence, aoi",
    "beam": "beam diameter, spot size",
    "environment": "atmosphere",
    "detection method": "detection, damage detection",
    "specimen": "specimens, specimen type, specimen geometry",
    "stress ratio": "load ratio, r ratio, r, r value, spannungsverhältnis",
    "frequency": "test frequency",
    "run out limit": "run out, runout, runout limit",
}
_USUAL = {other: name for name, others in _OTHER_NAMES.items() for other in others.split(", ")}


class Detail(NamedTuple):
    """A name as the user wrote it, and its value; which is empty if it was not given."""

    name: str
    value: str


def sorted_details(result: Result) -> tuple[dict[str, Detail], list[Detail]]:
    """Return a result's details: one for each field of its form, and then the others."""
    fields = {name: Detail(name, "") for name in result.form}
    by_key, others = {usual_name(name): name for name in result.form}, []
    for name, value in result.sheet_details().items():
        if not value.strip():
            continue
        field = by_key.get(usual_name(name))
        if field and not fields[field].value:
            fields[field] = Detail(name, value)
        else:
            others.append(Detail(name, value))
    return fields, others


def missing_conditions(result: Result) -> list[str]:
    """Return the names of the details that the result's report asks for, and that are not given."""
    fields, _ = sorted_details(result)
    return [name for name, detail in fields.items() if not (detail.value or name in _OPTIONAL)]


def usual_name(name: str) -> str:
    """Return what a name is compared by: ``Pulse_duration`` and ``pulse length`` have the same."""
    plain = re.sub(r"[\s_-]+", " ", name.casefold()).strip()
    return _USUAL.get(plain, plain)
