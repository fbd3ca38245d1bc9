"""Campaigns of raster scans: records with counts, the next scan, and a pass that is earned."""

import math

import numpy as np
import pytest
from starlette.testclient import TestClient

import planner
from planner.service.app import create_app

NEEDED = math.log(0.05) / math.log(0.9)  # cm², for an optic of 1 cm²


def codes(campaign):
    return {warning.code for warning in campaign.status().warnings}


def played(seed, **settings):
    rng = np.random.default_rng(seed)
    campaign = planner.Campaign((2, 50), raster=True, **settings)
    while not (test := campaign.next()).over_budget:
        count = rng.poisson(test.area * (test.level / 12) ** 6)
        campaign.record(test.level, damages=count, area=test.area)
    return campaign


@pytest.mark.parametrize("settings", [{}, {"budget": 9}, {"resolution": 1}])
def test_it_spends_the_area_and_no_more_and_finds_the_safe_level(settings):
    campaign = played(1, total_area=20, **settings)
    status = campaign.status()
    assert 15 < status.progress.area_used <= 20 and status.finished
    assert len(campaign.records) <= settings.get("budget", 25)
    assert status.safe_level.estimate == pytest.approx(12 * (-math.log(0.9)) ** (1 / 6), 0.4)
    assert "resolution" not in settings or all(r.level % 1 == 0 for r in campaign.records)


def test_an_optic_that_withstands_the_bench_gets_the_exact_bound():
    campaign = planner.Campaign((2, 10), raster=True, total_area=50)
    while not (test := campaign.next()).conclusion:
        campaign.record(test.level, "survived", area=test.area)
    assert test.over_budget and campaign.status().design_value.level == 10


def test_a_batch_and_running_scans_stay_within_the_area():
    campaign = planner.Campaign((2, 50), raster=True, total_area=4)
    assert campaign.next(3).levels == sorted(set(campaign.next(3).levels))
    campaign.record(12, damages=5, area=1)
    alone = sum(test.area for test in campaign.next(50).tests)
    campaign.start(11)
    assert sum(test.area for test in campaign.next(50).tests) < alone <= 3
    assert campaign.next(50).over_budget


def test_the_count_gives_the_outcome_also_in_a_correction():
    campaign = planner.Campaign((2, 50), raster=True)
    stored = campaign.record(10, damages="3", area="25 mm²")
    assert (stored.failed, stored.value("area")) == (True, 0.25)
    assert not campaign.correct(1, damages=0).failed
    assert campaign.correct(1, area=2).fate == "no damage in 2 cm²"
    with pytest.raises(planner.InputError, match="Check the count and the outcome"):
        campaign.correct(1, outcome="failed")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"damages": 3}, "needs the area"),
        ({"area": 1}, "`damages`"),
        ({"outcome": "failed", "area": 1}, "`damages`"),
        ({"outcome": "survived", "damages": 3, "area": 1}, "has not survived"),
        ({"damages": -1, "area": 1}, "`damages`"),
        ({"damages": 1.5, "area": 1}, "`damages`"),
        ({"damages": 1, "area": 0}, "must be positive"),
        ({"damages": 1, "area": math.nan}, "must be positive"),
        ({"damages": 1, "area": "5 mm"}, "An area is a number"),
        ({"damages": 1, "area": 1, "pulses": 10}, "Leave out `pulses`"),
    ],
)
def test_a_bad_record_is_refused(given, cause):
    campaign = planner.Campaign((2, 50), raster=True)
    with pytest.raises(planner.InputError, match=cause):
        campaign.record(10, **given)
    assert not campaign.records


def test_counts_and_single_sites_do_not_mix(cases):
    sites = planner.Campaign((2, 50), raster=False)
    for cause, attempt in {
        "Leave out `damages`": lambda: sites.record(10, "failed", damages=3, area=1),
        "`outcome` is missing": lambda: sites.record(10),
        "planner raster": lambda: sites.import_file(cases / "raster_fresh.csv"),
        "goes with `raster`": lambda: planner.Campaign(qualify=10, use_area=5),
        "fresh areas only": lambda: planner.Campaign((2, 50), raster=True).import_file(
            cases / "raster_rescanned.csv"
        ),
    }.items():
        with pytest.raises(planner.InputError, match=cause):
            attempt()


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_an_export_comes_back_whole(name, tmp_path, cases):
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        first, copy = (workspace.create(each, limits=(2, 50), raster=True) for each in "ab")
        first.import_file(cases / "raster_fresh.csv")
        first.record(9, damages=700, area="30 mm2", site="edge", note="=scratch")
        first.exclude(7, "a scratch")
        first.export(tmp_path / name)
        copy.import_file(tmp_path / name)
        assert workspace.open("b").records == first.records
        with pytest.raises(planner.ConflictError, match="already holds all"):
            copy.import_file(tmp_path / name)
    again = planner.fit_raster(tmp_path / name)
    assert again.best_fit.exponent == pytest.approx(6.161, abs=1e-3) and not again.file_warnings
    with pytest.raises(planner.InputError, match="planner raster"):
        planner.fit(tmp_path / name)


def test_the_next_batch_of_a_line_is_scanned_too(tmp_path):
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        workspace.create("a", limits=(2, 50), raster=True, total_area=5, line="gratings")
        settings = workspace.create("b", line="gratings").settings
    assert (settings.kind, settings.total_area) == ("raster", 5)


def test_the_commands(cli, monkeypatch):
    first = cli("new", "a", "--raster", "--limits", 2, 50, "--total-area", 10, "--json").json
    assert first["next"]["area"] > 0
    assert "sites in 0.5 cm²" in cli("record", "a", 12, "--damages", 4, "--area", "50mm2").out
    planned, typed = cli("next", "a", "--json").json["area"], iter(["f", "2", "", "q"])
    monkeypatch.setattr("builtins.input", lambda prompt: next(typed))
    assert f"2 damage sites in {planned:g} cm²" in cli("run", "a").out
    assert cli("status", "a", "--json").json["damages"] == 6


def test_the_routes(tmp_path, cases):
    app = create_app(planner.Workspace(tmp_path / "planner.db"))
    with TestClient(app, base_url="http://localhost/api/v1") as api:
        body = {"name": "a", "limits": [2, 50], "raster": True, "use_area": "400 mm2"}
        assert api.post("/campaigns", json=body).json()["kind"] == "raster"
        assert api.get("/campaigns/a").json()["settings"]["use_area"] == 4
        assert api.post("/campaigns/a/records", json={"level": 9, "damages": 3}).is_client_error
        stored = api.post("/campaigns/a/records", json={"level": 9, "damages": 3, "area": 2})
        assert stored.json()["outcome"] == "failed"
        assert api.get("/campaigns/a/next").json()["area"] > 0
        file = (cases / "raster_fresh.csv").read_bytes()
        found = api.post("/analyses/raster?at=10", content=file).json()
        assert found["density"][0]["lower"] < 3.264 < found["density"][0]["upper"]
        for query in ("analysis=raster", "campaign=a"):
            columns = api.post(f"/previews?{query}", content=file).json()["columns"]
            assert [column["role"] for column in columns] == ["level", "area", "damages"]


def qualification(**settings):
    return planner.Campaign(raster=True, qualify=10, **settings)


def verdict(campaign):
    status = campaign.status()
    return status.qualification.verdict + "*" * bool(status.reservations)


def test_the_area_that_is_asked_for_passes_and_a_little_less_does_not():
    campaign = qualification(use_area=2)
    test = campaign.next()
    assert test.level == 10 and 2 * NEEDED <= test.area < 2.001 * NEEDED
    # An optic that only just misses the target stays clean with no more than the risk.
    assert 0.049 < math.exp(test.area * math.log(0.9) / 2) <= 0.05
    campaign.record(10, damages=0, area=test.area - 0.1)
    assert verdict(campaign) == "open"
    campaign.record(10, damages=0, area=campaign.next().area)
    assert verdict(campaign) == campaign.next().verdict == "passed"


def test_a_site_fails_it_at_any_level_and_also_if_excluded():
    campaign = qualification()
    campaign.record(10, damages=0, area=30)
    campaign.record(5, damages=1, area=1)
    assert verdict(campaign) == "failed"
    campaign.exclude(2, "a scratch")
    assert verdict(campaign) == "failed" and "excluded-failure" in codes(campaign)


@pytest.mark.parametrize(
    ("first", "change"),
    [
        ({"level": 10, "damages": 2, "area": 30}, {"damages": 0}),
        ({"level": 10, "damages": 0, "area": 3}, {"area": 30}),
        ({"level": 8, "damages": 0, "area": 30}, {"level": 10}),
    ],
)
def test_a_pass_by_correction_has_a_reservation_even_after_an_export(first, change, tmp_path):
    campaign, copy = qualification(), qualification()
    campaign.record(**first)
    campaign.correct(1, **change)
    campaign.export(tmp_path / "a.csv")
    copy.import_file(tmp_path / "a.csv")
    assert verdict(campaign) == verdict(copy) == "passed*"


def test_other_ways_to_an_unearned_pass():
    undone, twice, squared, larger = *(qualification() for _ in "abc"), qualification(total_area=30)
    undone.record(10, damages=1, area=30)
    undone.undo()
    undone.record(10, damages=0, area=30)
    twice.record(10, damages=0, area=20, site="A")
    with pytest.warns(UserWarning, match="used before"):
        twice.record(11, damages=0, area=20, site="a")
    squared.record(10, damages=0, area=400)  # meant as mm²
    larger.record(10, damages=0, area=100)
    found = [verdict(each) for each in (undone, twice, squared, larger)]
    assert found == ["passed*", "open", "passed*", "passed*"]
    with pytest.raises(planner.ConflictError, match="`use_area`"):
        twice.amend("it would pass", use_area=0.5)


def test_the_points_between_pulses_and_the_calibration_raise_the_test_level():
    campaign = qualification(beam_diameter=1000, pitch=230, calibration=0.05)
    level = 10 * math.exp(0.46**2 + 1.645 * 0.05)
    assert campaign.next().level == pytest.approx(level, 1e-3)
    campaign.record(11, damages=0, area=100)  # only the very centres meet the level
    assert verdict(campaign) == "open" and "not-counted" in codes(campaign)
    unknown = qualification(beam_diameter=1000)
    unknown.record(10, damages=0, area=30)
    assert verdict(unknown) == "passed*"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"total_area": 20}, "needs 28.43 cm²"),
        ({"limits": (2, 11), "beam_diameter": 1000, "pitch": 230}, "must scan at 12.36"),
        ({"beam_diameter": 1000, "pitch": 900}, "Keep `pitch` within"),
        ({"allow_failures": 1}, "allow_failures"),
    ],
)
def test_terms_that_cannot_be_met_are_refused(settings, cause):
    with pytest.raises(planner.InputError, match=cause):
        qualification(**settings)
