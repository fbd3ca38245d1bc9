"""The one vocabulary: the roles that a column can have, and how far a header speaks for each."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from planner import units


class Evidence(IntEnum):
    """How plainly a header states a role. Below ``PHRASE``, the column's values have to confirm it.

    The examples are headers for the role ``TIME``.
    """

    NONE = 0
    UNIT = 1  # "Dauer [h]": only the unit fits.
    SYMBOL = 2  # "Nf": a symbol, which may stand for something else too.
    INSIDE = 3  # "dwell time": a word of the role, beside one that may change its meaning.
    PHRASE = 4  # "time to failure": a word of the role, and the others are harmless.
    NAME = 5  # "time": the word alone.


@dataclass(frozen=True)
class Role:
    """A kind of column, and how people head it.

    Attributes:
        noun: what a message calls it.
        option: the option that names the column, if there is one.
        words: each of these states the role.
        symbols: these may stand for it, or for something else.
        fillers: beside a word or a symbol, these leave its meaning as it is.
        units: a unit that converts to one of these speaks for the role.
        other_units: whether a known unit of another kind leaves the role possible.
    """

    noun: str
    option: str
    words: str
    symbols: str = ""
    fillers: str = ""
    units: tuple[str, ...] = ()
    other_units: bool = False

    # The search for a header asks about the same cells again and again, once for each delimiter.
    @lru_cache(4096)  # noqa: B019 (roles are constants, so the cache keeps nothing else alive)
    def evidence(self, name: str, unit: str | None = None) -> Evidence:
        """Return how plainly a header states the role.

        Args:
            name: the header without its unit.
            unit: the header's unit, if it has one.

        Example:
            >>> TIME.evidence("cycles to failure").name, TIME.evidence("dwell time").name
            ('PHRASE', 'INSIDE')
        """
        parts, words = words_of(name), set(self.words.split())
        has_unit = units.convertible(unit, *self.units)
        is_distance = self is TIME and units.convertible(unit, "km")  # A vehicle's life is in km.
        is_allowed = has_unit or is_distance or self.other_units or unit == "%"
        if unit and not is_allowed and units.is_known(unit):
            return Evidence.NONE
        if "".join(parts) in words:
            return Evidence.NAME
        rest = set(parts) - set(f"{self.fillers} {_FILLERS}".split()) - words
        if rest & _NOT_THE_VALUE:
            return Evidence.NONE
        # A column of logarithms is taken as a last resort, so that the refusal can name the cause.
        if rest & LOGARITHMS:
            return Evidence.UNIT if words & set(parts) else Evidence.NONE
        symbols = set(self.symbols.split())
        if words & set(parts):
            return Evidence.PHRASE if rest <= symbols else Evidence.INSIDE
        if "".join(parts) in symbols or (len(rest) == 1 and rest <= symbols):
            return Evidence.SYMBOL
        return Evidence.UNIT if has_unit else Evidence.NONE


def words_of(name: str) -> list[str]:
    """Return the words of a header in lower case, with ``camelCase`` split too.

    Two spellings are made uniform. ``Number of`` becomes ``count``, since ``number`` alone often
    heads a column of labels. Beside a word such as ``count``, ``pulse`` becomes ``pulses``, which
    names a life; in ``pulse energy`` it stays as it is.
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).casefold()
    counted = re.sub(r"^(number|num|no|n|#)[\W_]+(of|in)(?=[\W_])", "count", spaced)
    words = re.findall(r"[^\W_]+", counted)
    if {"count", "number", "no", "damage", "damaging", "failure", "failed"}.isdisjoint(words):
        return words
    return [f"{word}s" if word in ("pulse", "shot", "cycle") else word for word in words]


@lru_cache(1024)
def compact(text: str) -> str:
    """Return the words of a text run together, so that ``Run-out`` and ``run out`` are alike."""
    return "".join(words_of(text))


@lru_cache(1024)
def split_unit(header: str) -> tuple[str, str | None]:
    """Return a header's name and its unit, or None for the unit if it states none.

    ``Fluence [J/cm²]`` and ``fluence_J_cm2`` both give a name and J/cm².
    """
    header = header.translate(str.maketrans("（）［］", "()[]"))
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


_NOT_THE_UNIT = {"peak", "applied", "measured", "actual", "mean", "amplitude", "range", "max"}
_NOT_THE_VALUE = {
    "suggested", "recommended", "error", "err", "sd", "std", "uncertainty", "ratio", "type", "id",
    "index", "mode", "width", "length", "size", "rate", "per",
}  # fmt: skip
LOGARITHMS = {"log", "ln", "lg", "log10"}
_FILLERS = "of the to at in on der bis zum test value applied actual measured observed"
_THINGS = "site sites specimen specimens sample samples units items parts devices proben"
_COUNTING = "count number no n total anzahl"

FAILED_WORDS = (
    "failed failure failures fail fails damage damaged damages broken fracture fractured fractures "
    "bruch brüche brueche schaden beschädigt ausfall ausfälle gebrochen defekt nok nio "
    "durchgefallen"
)
SURVIVED_WORDS = (
    "runout runouts survived survival survivals survivor survivors censored suspended suspensions "
    "undamaged intact unbroken passed pass ok durchläufer durchlaeufer durchlaufer nodamage "
    "withstood survive bestanden intakt unbeschädigt schadensfrei überlebt io"
)
FAILING, SURVIVING = set(FAILED_WORDS.split()), set(SURVIVED_WORDS.split())
EITHER_WAY = "cens censor censoring"
"""Headers under which some programs write 1 for a failure, and others for a survival."""
COUNTED_WORDS = {
    "pulses": "pulses shots pulszahl",
    "cycles": "cycles zyklen lastspiele schwingspiele lastspielzahl schwingspielzahl lastwechsel",
}
FLUENCE_WORDS = "fluence fluenz energiedichte"
_TIME_WORDS = (
    "time life lifetime kilocycles megacycles revolutions reversals hours minutes days "
    f"zeit lebensdauer ttf {' '.join(COUNTED_WORDS.values())}"
)
_CLOCKS = ("s", "cycles")
_BOUND = f"{_TIME_WORDS} last bound limit endpoint interval inspection check seen known pulse t"
_UPPER_WORDS = "upper damagedat failedat right end to t2 time2"
_COUNT_WORDS = "count counts anzahl quantity qty"
_TESTED_WORDS = "tested exposed inspected total sites specimens trials tests units geprüft proben"

LEVEL = Role(
    "level",
    "level",
    f"level {FLUENCE_WORDS} stress spannung spannungsamplitude load loads last kraft force torque "
    "amplitude intensity irradiance niveau lastniveau contrainte",
    "x s f h sa sigma σ σa δσ δs",
    "laser pulse peak nominal max maximum range alternating",
    ("J/cm²", "W/cm²", "MPa", "kN", "Nm"),
    other_units=True,
)
DRIVE = Role("level", "level", "energy energie pulsenergie voltage volts height dose stimulus", "",
             "laser pulse drop", ("J",), other_units=True)  # fmt: skip
"""A quantity such as an energy or a voltage, which is the level if there is no load or fluence."""
TEMPERATURE = Role(
    "level", "level", "temp temperature temperatur celsius kelvin", "", "", ("K",), True
)
OUTCOME = Role(
    "outcome",
    "outcome",
    f"outcome result response status event ergebnis {FAILED_WORDS} {SURVIVED_WORDS} {EITHER_WAY}",
    "y state delta probability",
    f"{_THINGS} {_COUNTING} not with without free kein nicht ohne visible found seen "
    "detected flag indicator cumulative percent",
)
SURVIVALS = Role("survivals", "survived", "")
TIME = Role(
    "time",
    "time",
    _TIME_WORDS,
    "n t nf 2nf pulse shot cycle duration",
    f"{_COUNTING} {FAILED_WORDS} damaging first end stop fatigue elapsed inspection million",
    _CLOCKS,
)
LOWER = Role("last intact", "lower", "lower intact left start from t1 time1", "", _BOUND, _CLOCKS)
UPPER = Role("first damaged", "upper", _UPPER_WORDS, "", _BOUND, _CLOCKS)
COUNT = Role("count", "count", _COUNT_WORDS, "frequency freq weight", f"{_THINGS} group state")
TESTED = Role("tested", "tested", _TESTED_WORDS, "n", f"{_THINGS} {_COUNTING}")
MODE = Role("mode", "mode_column", "mode failuremode damagemode morphology mechanism failurecause")
SITE = Role(
    "site",
    "site_column",
    "site specimen probe position spot pos messort messpunkt messstelle prüfstelle prüfling "
    "probennummer",
    "",
    "no nr number id name label",
)
NOTE = Role("note", "note_column", "note notes comment comments remark remarks bemerkung kommentar")
LABEL = Role(
    "label",
    "",
    "record row no nr number id index unnamed serial sn run test shot step sample device unit slot "
    "channel date year suggested",
)
CONDITION = Role(
    "condition",
    "",
    "material werkstoff set series serie sample optic coating group batch lot charge wafer "
    "wavelength polarisation polarization angle diameter duration r ratio mean environment "
    f"atmosphere pressure humidity mode {TEMPERATURE.words}",
    other_units=True,
)
"""What may differ between the rows of a file, and then makes them tests of different things."""

_MEAN_SYMBOLS = "mean sm σm sigmam smean σmean sigmamean fmean mittelspannung mittellast"
_MINIMUM_SYMBOLS = "smin σmin sigmamin fmin pmin unterspannung unterlast"
SECOND = Role("second level", "second_level", "")
RATIO = Role(
    "stress ratio",
    "ratio_column",
    "r ratio rratio rvalue ratior stressratio loadratio forceratio stressratior loadratior rwert "
    "spannungsverhältnis spannungsverhältnisr lastverhältnis",
)
MEAN = Role("mean load", "mean_column", "mean", _MEAN_SYMBOLS)
MINIMUM = Role("lower peak", "min_column", "min minimum lower valley", _MINIMUM_SYMBOLS)
EXCLUSION = Role("exclusion", "", "")

# These are the roles that the user can give to a column by an option.
OF_TESTS = (LEVEL, OUTCOME, SURVIVALS, TESTED, COUNT, TIME, LOWER, UPPER, MODE, SITE, NOTE)
