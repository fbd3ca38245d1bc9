import numpy as np
import pytest

from planner.learning.read_samples import implied_units, read_sample, read_samples
from planner.tables.reader import read_table
from planner.tables.source import Upload
from posteriors.errors import InputError
from priors.features import Feature

FEATURES = (
    Feature("pulse", "ns", (0.1, 1.0, 100.0), log=True),
    Feature("method", None, ("IBS", "IAD", "IAD")),
    Feature("angle", None, (45.0, 45.0, 45.0)),
)


def typed(**sample):
    return read_sample(sample, FEATURES, unused=["serial"])


def tabled(text):
    return read_samples(read_table(Upload("new.csv", text.encode())), FEATURES, unused=["serial"])


@pytest.mark.parametrize(
    "pulse",
    [
        {"pulse": 0.5},
        {"pulse": np.float64(0.5)},
        {"Pulse ": "0,5"},
        {"pulse": "500 ps"},
        {"pulse [ps]": "500"},
        {"pulse_ps": 500},
        {"pulse [ps]": "5e-1ns"},
    ],
)
def test_ways_to_type_a_sample(pulse):
    assert typed(method="ibs", serial="X1", **pulse) == [0.5, "IBS", None]


def test_names_that_differ_only_in_case_stay_apart():
    features = [Feature(name, None, (1.0, 2.0)) for name in ("THT", "THt")]
    assert read_sample({"THt": 30, "THT": 850}, features, ()) == [850, 30]
    with pytest.raises(InputError, match="Unknown feature 'tht'"):
        read_sample({"tht": 30, "THT": 850}, features, ())


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        ({}, "lacks pulse.*`sample='pulse=NUMBER ns'`"),
        ({"pulse": ""}, "lacks pulse"),
        ({"puls": 1}, "Unknown feature 'puls'. Did you mean 'pulse'"),
        ({"pulse": 1, "PULSE": 2}, "twice"),
        ({"pulse": "long"}, "must be a number in ns"),
        ({"pulse": "1e999"}, "must be a number in ns"),
        ({"pulse": "1,064"}, "could be 1.064 or 1064"),
        ({"pulse": "3 mm"}, "mm cannot be converted"),
        ({"pulse": -1}, "cannot be -1"),
        ({"pulse": 1, "angle": "3 s"}, "without a unit"),
    ],
)
def test_faults_in_a_typed_sample_are_named(sample, message):
    with pytest.raises(InputError, match=message):
        typed(method="IBS", **sample)


def test_only_keys_without_a_unit_imply_one():
    assert implied_units(["Pulse", "pulse [ps]", "method", "serial"], FEATURES) == {"Pulse": "ns"}


def test_a_table_is_converted_and_says_so():
    samples, notes = tabled("owner,Method,pulse [ps]\nme,iad,500\nyou,ALD,\n")
    assert samples == [[0.5, "IAD", None], [None, "ALD", None]]
    assert notes == ["Converted from ps to ns: pulse [ps]."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("method,pluse\nIBS,1\n", "no column 'pulse'. Is 'pluse' a misspelling"),
        ("method,pulse [mm]\nIBS,1\n", "row 2.*mm cannot be converted"),
        ("method,pulse [ns],pulse [ps]\nIBS,1,1000\n", "several columns for pulse"),
    ],
)
def test_faults_in_a_table_are_named(text, message):
    with pytest.raises(InputError, match=message):
        tabled(text)
