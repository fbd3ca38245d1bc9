"""The quick way to the warnings that ``record`` repeats gives all that the whole status has."""

import numpy as np
import pytest

import planner
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.warning_codes import meaning_of
from scenarios.examples import example
from tests import seeds

BENCH = {"limits": (2, 50), "models": "weibull"}
SLIPS = {
    "threshold": (BENCH, "mirror_ladder.csv", (0.9, "failed"), {}),
    "ramp": (BENCH | {"ramp": True}, "mirror_ramps.csv", (140, "failed"), {}),
    "s-on-1": (
        {"limits": (2, 50), "max_pulses": 10_000, "use_level": 3},
        "two_mode_s_on_1.csv",
        (30, "survived"),
        {"pulses": 10**5},
    ),
    "sn-curve": (
        {"limits": (150, 400), "runout": 10**7},
        "steel_sn.csv",
        (380, "failed"),
        {"cycles": 2 * 10**7},
    ),
    "qualification": ({"qualify": 10}, "window_proof.csv", (5, "survived"), {}),
    "raster": (
        {"limits": (2, 50), "raster": True},
        "window_raster.csv",
        (10,),
        {"damages": 2, "area": 5000},
    ),
}


def with_a_slip(kind):
    settings, file, test, observed = SLIPS[kind]
    campaign = planner.Campaign(**settings)
    campaign.import_file(example(file))
    campaign.record(*test, **observed)
    return campaign


@pytest.mark.parametrize("kind", SLIPS)
def test_they_are_those_of_the_status(kind):
    status = with_a_slip(kind).status()
    expected = [each for each in status.warnings if meaning_of(each.code).names_a_record]
    assert status.warnings_on_records == expected != []


def test_among_many_tests_the_binned_fit_picks_out_the_slip_that_the_fine_one_does():
    rng, campaign = np.random.default_rng(seeds.seed()), planner.Campaign(**BENCH, weak_sites=0)
    for level, strength in zip(rng.uniform(8, 12, 300), 10 * rng.weibull(12, 300), strict=True):
        campaign.record(level, "failed" if level > strength else "survived")
    campaign.record(15, "survived")
    rough, fine = campaign.status(), campaign.status()
    vars(fine)["rough_posterior"] = fine.one_population
    assert rough.warnings_on_records[0] == fine.warnings_on_records[0]
    assert "Record 301" in rough.warnings_on_records[0] and "one_population" not in vars(rough)


def test_a_surprise_is_found_without_the_whole_posterior(monkeypatch):
    monkeypatch.delattr(ThresholdEstimates, "posterior")
    found = with_a_slip("threshold").warnings_on_records()
    assert [each.code for each in found] == ["surprise", "outside-limits"]
