"""The details of a test as a report lists them, and which of them are missing."""

from planner.results import Result


def missing_conditions(result: Result) -> list[str]:
    """Return the names of the details that the result's report asks for, and that are not given."""
    rows = (row for section in result.preamble() for row in section.rows)
    given = {name.casefold() for name, value, *_ in rows if value.strip()}
    return [name for name in result.form if name not in given]
