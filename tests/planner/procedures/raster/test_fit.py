"""``planner raster``: the references, the reading of a file, and the warnings."""

import math

import numpy as np
import pytest

import planner
from planner.tables.questions import Question
from planner.tables.source import Upload

LEVELS, NEW = (6, 8, 10, 12, 14, 16), (0, 1, 0, 4, 9, 13)
TOTALS = np.cumsum(NEW).tolist()


def table(counts=NEW, header="damage sites", area="area [cm2]", size=1, levels=LEVELS, **more):
    columns = {"fluence [J/cm2]": levels, header: counts, **more}
    if area:
        columns[area] = size if isinstance(size, list) else [size] * len(counts)
    rows = [columns, *zip(*columns.values(), strict=True)]
    return Upload("a.csv", "\n".join(",".join(map(str, row)) for row in rows).encode())


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize(
    ("name", "reference"),
    [("fresh", (3.264, 6.161, -10.759)), ("rescanned", (1.932, 5.612, -8.877))],
)
def test_the_references(name, reference, cases, cli):
    found = cli("raster", cases / f"raster_{name}.csv", "--at", 10, 12, "--json").json
    assert [*found["best_fit"].values()] == pytest.approx([10, *reference], abs=1e-3)
    assert [each["level"] for each in found["density"]] == [10, 12]
    assert found["density"][0]["estimate"] == pytest.approx(reference[0], 0.1)
    assert found["exponent"]["estimate"] == pytest.approx(reference[1], 0.05)
    assert found["clean"][0]["lower"] == pytest.approx(math.exp(-found["density"][0]["upper"]))
    assert set(found["warning_codes"]) <= {"extrapolation"}


@pytest.mark.parametrize("name", ["fresh", "rescanned"])
@pytest.mark.parametrize("command", ["fit", "fit --qualify 5", "lifetime"])
def test_other_commands_point_to_raster(name, command, cases, cli):
    ran = cli(*command.split(), cases / f"raster_{name}.csv")
    assert ran.code == 2 and "planner raster" in ran.err


def test_sites_under_a_beam_of_some_area_are_no_scans():
    assert planner.fit(table(header="damaged sites", tested=[20] * 6)).tests == 120
    assert planner.fit(table([0, 0, 1, 0, 1, 1], "damage")).tests == 6


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (table(TOTALS, "cumulative damage sites"), {}),
        (table(TOTALS, "total damage sites"), {"scans": "cumulative"}),
        (table(), {"scans": "rescanned"}),
        (table(header="new sites", **{"cumulative sites": TOTALS}), {}),
        (table(header="new sites", area="area [mm²]", size=100), {}),
        (table(header="new sites", area="scan_area_mm2", size=100), {}),
        (table(header="new sites", area="area", size="100 mm2"), {}),
        (table(header="new sites", area="area", size=100), {"area_unit": "mm2"}),
        (table(header="new sites", area=None), {"area": "100 mm2"}),
        (table(header="new sites", area=None), {"area": 1}),
    ],
)
def test_one_rescanned_area_however_it_is_written(file, options):
    found = planner.fit_raster(file, **options)
    assert found.best_fit[1:] == pytest.approx((1.932, 5.612, -8.877), abs=1e-3)
    assert "1 area rescanned" in " ".join(found.notes)


def test_labels_tell_rescanned_areas_apart():
    levels, counts = np.repeat(LEVELS, 2), np.repeat(NEW, 2)
    found = planner.fit_raster(table(counts, "new sites", levels=levels, region=["A", "B"] * 6))
    assert found.best_fit[1:3] == pytest.approx((1.932, 5.612), abs=1e-3)
    assert "of 2 cm² in all" in found.headline and "repeated" not in codes(found)


def test_equal_areas_are_not_taken_for_fresh_in_silence():
    assert "maybe-rescanned" in codes(planner.fit_raster(table()))
    assert "maybe-rescanned" not in codes(planner.fit_raster(table(), scans="fresh"))
    assert "maybe-rescanned" not in codes(planner.fit_raster(table(site=[*"ABCDEF"])))


@pytest.mark.parametrize(
    ("file", "option"),
    [
        (table(TOTALS, "total damage sites"), "scans"),
        (table(site=["A"] * 6), "scans"),
        (table(header="cumulative sites"), "scans"),
        (table(header="new sites", levels=LEVELS[::-1]), "scans"),
        (table(header="new sites", size=[1, 1, 2, 2, 2, 2]), "scans"),
        (table(area="area"), "area_unit"),
        (table(area="area [mm]"), "area_unit"),
        (table(area=None), "area"),
        (table(area="beam area [mm2]"), "area"),
    ],
)
def test_what_is_unclear_is_asked_and_an_answer_works(file, option):
    with pytest.raises(Question) as asked:
        planner.fit_raster(file)
    answer = asked.value.answers[0]
    assert answer.option == option
    assert planner.fit_raster(file, **{option: answer.value or 1}).tests == 6


@pytest.mark.parametrize(
    ("file", "options", "cause"),
    [
        (table(size=[1, 1, "", 1, 1, 1]), {}, "row 4.*needs the area"),
        (table(size=0), {}, "must be positive"),
        (table([0, 1, 2.5, 4, 9, 13]), {}, "'2.5' is not a count"),
        (table([0, 1, -2, 4, 9, 13]), {}, "'-2' is not a count"),
        (table([0, 1, "", 4, 9, 13]), {}, "count is empty"),
        (table(header="damage sites [1/cm2]"), {}, "which column holds the count"),
        (table(result=["damaged"] * 6), {}, "does not agree"),
        (table(), {"area_unit": "mm2"}, "not in the `area_unit`"),
        (table(), {"use_area": "5 mm"}, "An area is a number"),
        (table(), {"pitch": 200}, "`beam_diameter`"),
        (table(), {"pitch": 0.2, "beam_diameter": 900}, "both are in µm"),
        (table(), {"pitch": 500, "beam_diameter": 100, "qualify": 5}, "Keep `pitch` within"),
        (table(), {"at": -1}, "positive"),
        (table(), {"use_beam": 900}, "use_beam"),
    ],
)
def test_bad_input_names_its_cause(file, options, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.fit_raster(file, **options)


@pytest.mark.parametrize(("scans", "areas"), [("fresh", (6, 4, 1)), ("rescanned", (1, 1, 1))])
def test_with_no_damage_the_bound_is_exact(scans, areas):
    found = planner.fit_raster(table([0] * 6), at=(5, 9, 16, 17), scans=scans, confidence=0.9)
    bounds = [math.log(10) / area for area in areas]
    assert [each.upper for each in found.density] == pytest.approx([*bounds, math.inf])
    assert found.exponent is found.safe_level is found.design_value.level is None


def test_with_no_damage_the_design_value_is_the_highest_level_with_enough_area():
    found = planner.fit_raster(table([0] * 6, size=10), scans="fresh")
    assert found.design_value.level == 12  # 28.4 cm² are needed


def test_overlap_raises_the_density_by_its_factor():
    plain = planner.fit_raster(table(), scans="fresh", at=12)
    gaps = planner.fit_raster(table(), scans="fresh", at=12, beam_diameter=1000, pitch=460)
    factor = gaps.to_dict()["overlap_factor"]
    assert 0.293 < factor < 0.4  # that of exponent 6, and this one is lower
    assert gaps.best_fit.density == pytest.approx(plain.best_fit.density / factor, 1e-4)
    assert gaps.density[0].estimate == pytest.approx(plain.density[0].estimate / factor, 0.1)
    assert "no-pitch" in codes(planner.fit_raster(table(), beam_diameter=1000))


def test_a_larger_optic_or_a_calibration_lowers_the_design_value():
    def design(**options):
        return planner.fit_raster(table(), scans="fresh", **options).design_value.level

    assert design(use_area="100 mm2") == design() > design(calibration=0.1) > design(use_area=50)


def test_scatter_is_reported_and_widens_the_band():
    levels = np.repeat([10, 12, 14, 16], 3)
    means = 10 * (levels / 10) ** 5
    even, uneven = (
        planner.fit_raster(table((means * factors).round(), levels=levels), scans="fresh", at=13)
        for factors in (1, np.tile([0.3, 1, 1.7], 4))
    )
    assert codes(uneven) - codes(even) == {"overdispersed"} and "bend" not in codes(even)
    assert uneven.density[0].precision > 2 * even.density[0].precision
    assert uneven.exponent.precision > 2 * even.exponent.precision


@pytest.mark.parametrize(
    ("law", "how"),
    [(lambda x: 2 * x**2 + 0.3 * x**12, "more slowly"), (lambda x: 40 * (x - 0.58) ** 2, "faster")],
)
def test_a_bend_is_reported_and_followed(law, how):
    levels = np.arange(6, 17)
    counts = (10 * law(levels / 10)).round()
    found = planner.fit_raster(table(counts, size=10, levels=levels), scans="fresh", at=7)
    (said,) = (warning for warning in found.warnings if warning.code == "bend")
    assert how in said and found.density[0].covers(law(0.7))


def test_a_plain_power_law_seldom_gets_a_warning_and_its_band_holds():
    rng, means = np.random.default_rng(0), 3 * (np.array(LEVELS) / 10) ** 6
    fits = [planner.fit_raster(table(rng.poisson(means)), scans="fresh") for _ in range(20)]
    assert sum(each.posterior.departures().any > 0.95 for each in fits) <= 2
    assert sum(each.exponent.covers(6) for each in fits) >= 17
    assert sum(each.density_at(10).covers(3) for each in fits) >= 17


def test_one_level_gives_no_exponent_and_falling_counts_a_warning():
    one = planner.fit_raster(table([3, 5], levels=[10, 10]))
    assert one.exponent is None and "slope-from-prior" in codes(one)
    assert one.density[0].estimate == pytest.approx(4, 0.1)
    assert planner.fit_raster(table([1], levels=[10]), at=(1e-9, 1e12)).figure("curve").axes
    assert "no-trend" in codes(planner.fit_raster(table(NEW[::-1]), scans="fresh"))


def test_a_file_cannot_pass_unearned():
    def judged(file, options=None, **given):
        found = planner.fit_raster(file, options, qualify=6, **given)
        return found.qualification.verdict, bool(found.reservations)

    clean = table([0] * 6, size=5, levels=[6, 7, 8, 9, 10, 11])
    assert judged(clean, scans="fresh") == ("passed", False)
    assert judged(clean) == ("passed", True)
    assert judged(clean, scans="rescanned") == ("open", False)
    assert judged(table([0] * 6, area="area [mm2]", size=30), scans="fresh")[0] == "open"
    assert judged(table([0] * 6, size=5, levels=[6] * 6, scan=range(6))) == ("passed", True)
    assert judged(table([0, 0], "new sites", size=30, levels=[4, 6])) == ("passed", True)
    hit = table([0, 1], size=30, levels=[6, 6], site=[*"AB"])
    assert judged(hit) == ("failed", False)
    assert judged(hit, planner.ReadOptions(where=["site=A"])) == ("passed", True)
