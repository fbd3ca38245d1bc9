"""The two raster campaigns: one finds the density of damage sites, and one gives a verdict."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from planner.fields import option
from planner.formatting import number
from planner.procedures.qualification.procedure import QualificationSettings
from planner.procedures.shared.observations import Observation, Values
from planner.procedures.shared.procedure import Procedure
from planner.state.declaring import BENCH, setting
from planner.state.settings import ANY_LEVEL, Settings
from planner.state.values import Area, Count, Level, Positive, Range
from planner.tables.areas import MOST_SITES
from planner.validation import Checked
from posteriors.errors import InputError

if TYPE_CHECKING:
    from posteriors.raster import Overlap

_RASTER = "Raster scans"
_FOR_SITES = ("optic_size", "spacing", "use_beam")


class RasterSettings(Settings):
    """The settings of raster scans. ``target`` is the chance that the optic in use is damaged."""

    kind = "raster"
    uses: ClassVar[tuple[str, ...]] = ("precision",)
    tolerates = ()
    usual_target = 0.1

    # fmt: off
    raster: bool = setting(
        ..., "",
        "Scan areas, and count their damage sites.",
        _RASTER, is_fixed=True,
    )
    use_area: Area = setting(
        1.0, "Area exposed in use [cm²]",
        "The area that is to stay clean in use: in cm², or as '50 mm2'. Default: 1.",
        _RASTER,
    )
    total_area: Area | None = setting(
        None, "Area that may be scanned [cm²]",
        "The area of the sample that all scans together may use up, in cm².",
        _RASTER,
    )
    pitch: Positive | None = setting(
        None, "Pitch of the scan's pulses [µm]",
        "From pulse to pulse on a raster scan's square grid, in µm. It needs the beam's diameter.",
        BENCH,
    )
    # fmt: on

    @classmethod
    def used(cls) -> list[str]:
        return [name for name in super().used() if name not in _FOR_SITES]

    @model_validator(mode="after")
    def _check_scans(self) -> Self:
        if self.domain != "laser":
            raise InputError("Raster scans are laser tests. Check `domain`, and the levels' unit.")
        if self.pitch and not self.beam_diameter:
            raise InputError("`pitch` needs the diameter of the beam (`beam_diameter`).")
        if self.pitch and not 0.005 <= self.pitch / (self.beam_diameter or 1) <= 5:
            raise InputError("`pitch` is far from `beam_diameter`. Check that both are in µm.")
        return self

    @property
    def site(self) -> str:
        return "scan"

    @property
    def seconds_per_site(self) -> None:
        return None

    @property
    def overlap(self) -> "Overlap":
        from posteriors.raster import Overlap

        radii = 2 * self.pitch / self.beam_diameter if self.pitch and self.beam_diameter else 0
        return Overlap(radii, self.beam_profile == "gaussian")

    @property
    def allowed_density(self) -> float:
        """The density, per cm², at which the optic in use is damaged with the target's chance."""
        return -math.log1p(-self.sought) / self.use_area

    @property
    def needed_area(self) -> float:
        """The clean area that shows, with the confidence, that the density is no higher."""
        return -math.log1p(-self.confidence) / self.allowed_density


class RasterTerms(RasterSettings):
    """The same with a level to qualify, at which enough area must stay clean."""

    kind = "raster-qualification"
    uses = ()
    gives_verdict = True
    fixed_by_a_record = (*QualificationSettings.fixed_by_a_record, "use_area", "pitch")

    limits: Range = ANY_LEVEL
    qualify: Level

    def check_feasible(self) -> None:
        if self.overlap.margin > math.e:
            raise InputError(
                "Between pulses so far apart, much of the area meets under a third of the peak. "
                "Keep `pitch` within half of `beam_diameter`."
            )
        if self.bench.at_least(self.least_level * self.overlap.margin) is None:
            raise InputError(
                f"This qualification must scan at {number(self.least_level * self.overlap.margin)} "
                f"or above, and the bench can set no more than {number(self.bench.reach[1], 6)}."
            )
        if self.total_area and self.total_area < (needed := self.to_scan(self.needed_area)):
            raise InputError(
                f"This qualification needs {number(needed)} cm² to stay clean, and `total_area` is "
                f"{number(self.total_area)} cm². Add samples of the same batch, raise the target, "
                "or lower the confidence."
            )

    @property
    def least_level(self) -> float:
        """The level that a point must have met to count as clean."""
        return self.qualify * self.calibration_margin

    @property
    def test_level(self) -> float:
        """The peak to apply, with which the points between the pulses meet that level too."""
        wanted = self.least_level * self.overlap.margin
        return self.bench.at_least(wanted) or wanted

    def to_scan(self, clean: float) -> float:
        """Return the area to scan at the test level, for so much of it to count."""
        return clean / self.overlap.share(self.test_level / self.least_level)


class DamageCount(Observation):
    """The damage sites that a scan left in a fresh area. They imply its outcome."""

    class Fields(Checked):
        damages: Annotated[Count, Field(ge=0, le=MOST_SITES)] = option(
            ..., "Damage sites", "Raster: the damage sites that the scan left."
        )
        area: Area = option(
            ..., "Area scanned [cm²]", "Raster: the fresh area scanned, in cm² or as '25 mm2'."
        )

    def outcome(self, word: str | None, given: Values, was: bool | None = None) -> bool:
        if word is not None or (was is not None and "damages" not in given):
            return super().outcome(word, given, was)
        return self._values(given if was is None else {**given, "area": 1})["damages"] > 0

    def read(self, failed: bool, given: Values) -> dict[str, Any]:
        values = self._values(given if failed else {"damages": 0, **given})
        if failed != (values["damages"] > 0):
            raise InputError(
                f"A scan with `damages` {values['damages']} has not "
                f"{'failed' if failed else 'survived'}. Check the count and the outcome."
            )
        return values

    def _values(self, given: Values) -> dict[str, Any]:
        if "damages" not in given:
            raise InputError("A scan needs the number of its damage sites (`damages`), even if 0.")
        if "area" not in given:
            raise InputError("A count of damage sites needs the area that was scanned (`area`).")
        return super().read(True, given)


RASTER = Procedure(
    package=__package__,
    settings=RasterSettings,
    observations=(DamageCount,),
    format=8,
    label="Raster scans",
    chosen_by=("raster",),
    engine="engine:RasterEngine",
    status="result:DamageDensity",
    question="Raster scans: up to which fluence does a large optic stay clean?",
    example="grating --raster --limits 2 50 --total-area 20 --use-area 4",
    labels={"target": "Level at which this % of optics is damaged", "budget": "Most scans"},
    domain="laser",
    figures={"curve": "The density of damage sites over the fluence, with its band"},
    why_no_history="is a raster campaign, which places no threshold",
)

RASTER_QUALIFICATION = Procedure(
    package=__package__,
    settings=RasterTerms,
    observations=(DamageCount,),
    format=8,
    label="Qualification by raster scans",
    chosen_by=("qualify", "raster"),
    engine="verdict:CleanAreaEngine",
    status="verdict:RasterVerdict",
    fits=False,
    also_asks=("confidence",),
    question="Verdict on scans: does enough of an optic stay clean?",
    example="lens --raster --qualify 10 --use-area 2 --target 10%",
    labels={"target": "Show that at most this % of optics is damaged", "budget": "Most scans"},
    domain="laser",
    figures={"clean_area": "The area that has stayed clean, and the area that a pass needs"},
    why_no_history=RASTER.why_no_history,
)
