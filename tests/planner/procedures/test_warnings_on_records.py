"""The quick way to the warnings that ``record`` repeats gives all that the whole status has."""

import pytest

import planner
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.warning_codes import meaning_of
from scenarios.examples import example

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


def test_a_surprise_is_found_without_the_whole_posterior(monkeypatch):
    monkeypatch.delattr(ThresholdEstimates, "posterior")
    found = with_a_slip("threshold").warnings_on_records()
    assert [each.code for each in found] == ["surprise", "outside-limits"]
