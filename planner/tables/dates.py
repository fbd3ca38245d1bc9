"""Dates as people and spreadsheets write them. An ambiguous one is never guessed."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

_FORMS = ("%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y")
_SERIAL, _DAY_ZERO = re.compile(r"[345]\d{4}"), date(1899, 12, 30)  # Excel's, for 1982 to 2064


def date_in(text: str) -> datetime | None:
    """Return the first date in a text, as 2026-03-31 or 31.3.2026, or the date that it is."""
    text = re.sub(r"\b(\d\d?)\.(\d\d?)\.(\d{4})", lambda m: f"{m[3]}-{m[2]:0>2}-{m[1]:0>2}", text)
    found = re.search(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d[\d:.+Z-]*)?", text)
    try:
        moment = datetime.fromisoformat(found[0] if found else in_iso_form([text])[0])
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def in_iso_form(texts: list[str]) -> list[str]:
    """Return a column of dates as 2026-03-31, or unchanged unless it has just one reading.

    So 01/02/2026 is read beside 13/02/2026, and not alone.
    """
    if all(_SERIAL.fullmatch(text) for text in texts if text):
        return [text and f"{_DAY_ZERO + timedelta(int(text))}" for text in texts]
    readings = set()
    for form in _FORMS:
        with suppress(ValueError):
            readings.add(tuple(t and f"{datetime.strptime(t, form).date()}" for t in texts))
    return list(readings.pop()) if len(readings) == 1 else texts
