"""The roles that a column can have, and how its header shows them."""

import re
from dataclasses import dataclass

from planner import units


@dataclass(frozen=True)
class Role:
    """A kind of column, and how people head it.

    Attributes:
        noun: what a message calls it.
        option: the command-line option that names the column, if there is one.
        words: a header that is one of these, or failing that holds one, has the role.
        exact: these count only as a whole header, and only if no word matched.
        units: as a last resort, a header with a unit that converts to one of these.
    """

    noun: str
    option: str | None
    words: str
    exact: str = ""
    units: tuple[str, ...] = ()

    def rank(self, name: str, unit: str | None) -> int:
        """Return how well a header fits the role: 0 is not at all, and the highest wins."""
        parts = words_of(name)
        whole = "".join(parts)
        if whole in self.words.split():
            return 4
        if _NOT_THE_VALUE.isdisjoint(parts):
            if set(parts) & set(self.words.split()):
                return 3
            if whole in self.exact.split():
                return 2
            if unit and any(units.convertible(unit, known) for known in self.units):
                return 1
        return 0


def words_of(name: str) -> list[str]:
    """Return the words of a header in lower case, with ``camelCase`` split too."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    return re.findall(r"[^\W_]+", spaced.casefold())


def split_unit(header: str) -> tuple[str, str | None]:
    """Return a header's name and its unit, or None for the unit if it states none.

    ``Fluence [J/cm²]`` and ``fluence_J_cm2`` both give a name and J/cm².
    """
    if match := re.fullmatch(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]([^\[\]()]*)", header, re.S):
        name, inside = f"{match[1]} {match[3].strip(' :')}".strip(), match[2].strip()
        if units.recognise(inside):
            return name or header, units.spelled(inside)
        name, unit = split_unit(name)
        is_unit = inside not in ("", "-", "1") and inside.casefold() not in _NOT_THE_UNIT
        return name or header, unit or (inside if is_unit else None)
    for gap in re.finditer(r"[\s_,/]+(?:in[\s_]+)?", header[:200], re.I):
        rest = header[gap.end() :]
        # A lone letter after a space is a symbol ("Stress S", "Cycles N"), not a unit.
        if (len(rest) > 1 or gap[0] != " ") and (unit := units.recognise(rest)):
            return header[: gap.start()], unit
    return header, units.recognise(header) if len(header) > 2 else None


_NOT_THE_UNIT = {"peak", "applied", "measured", "actual", "mean", "amplitude"}
_NOT_THE_VALUE = {
    "suggested", "recommended", "error", "err", "sd", "std", "uncertainty", "ratio", "type", "id",
    "index", "mode", "duration", "width", "rate", "probability", "log", "ln", "lg", "log10",
}  # fmt: skip

FAILED_WORDS = (
    "failed failure failures fail fails damage damaged damages broken fracture fractured fractures "
    "bruch brüche brueche schaden beschädigt ausfall ausfälle"
)
SURVIVED_WORDS = (
    "runout runouts survived survival survivals survivor survivors censored suspended undamaged "
    "intact unbroken passed pass ok durchläufer durchlaeufer durchlaufer nodamage"
)

LEVEL = Role(
    "level",
    "--level",
    "level fluence fluenz energiedichte stress spannung spannungsamplitude load last kraft force "
    "amplitude intensity irradiance voltage height dose stimulus niveau lastniveau contrainte",
    "x s f h sa sigma σ σa",
    ("J/cm²", "W/cm²", "MPa", "kN"),
)
ENERGY = Role("pulse energy", "--level", "energy energie pulsenergie", "", ("J",))
OUTCOME = Role(
    "outcome",
    "--outcome",
    f"outcome result response status event ergebnis {FAILED_WORDS} {SURVIVED_WORDS}",
    "y state delta censor censoring cens",
)
TIME = Role(
    "time",
    "--time",
    "time life lifetime pulses cycles kilocycles hours minutes zeit zyklen lastspiele "
    "schwingspiele lastspielzahl schwingspielzahl lastwechsel pulszahl ttf",
    "n t nf shots",
)
COUNT = Role("count", "--count", "count counts anzahl frequency freq quantity qty", "weight")
TESTED = Role(
    "number tested",
    "--tested",
    "tested exposed inspected total sites specimens trials tests geprüft proben",
    "n",
)
MODE = Role("failure mode", "--mode-column", "mode failuremode damagemode morphology mechanism")
SITE = Role("site", None, "site specimen probe position spot")
NOTE = Role("note", None, "note notes comment comments remark remarks bemerkung kommentar")

KNOWN = (LEVEL, ENERGY, OUTCOME, TIME, COUNT, TESTED, MODE, SITE, NOTE)
