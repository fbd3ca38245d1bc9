import json
import math
import pickle
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from planner.tables.source import Upload


@pytest.fixture(scope="module")
def model(stored):
    return planner.load_prior(stored)


@pytest.mark.parametrize(
    ("change", "median", "log_sd", "warning"),
    [
        ({}, 17.931974, 0.06532323, "only 4 groups"),
        ({"material": "Y2O3"}, 17.888494, 0.19218330, "no material 'Y2O3'"),
        ({"wavelength": 266}, 6.635845, 0.13577812, "outside the history's range"),
        ({"wavelength": ""}, 10.401045, 0.77451777, "wavelength is not given"),
        ({"method": "ALD"}, 15.182651, 1.03445030, "no method 'ALD'"),
    ],
)
def test_a_format_1_file_predicts_as_when_it_was_saved(
    model, sample, change, median, log_sd, warning
):
    prior = model.prior_for(sample | change)
    assert (prior.median, prior.log_sd) == pytest.approx((median, log_sd), rel=1e-6)
    assert prior.unit == "J/cm²"
    assert warning in prior.warnings[0]


def test_saving_loses_nothing(model, tmp_path):
    model.save(tmp_path / "copy.json")
    assert planner.load_prior(tmp_path / "copy.json").data.model_dump() == model.data.model_dump()


def test_a_file_may_be_reformatted(model, stored):
    text = json.dumps(json.loads(stored.read_bytes()), indent=1, sort_keys=True)
    copy = Upload("model.json", text.replace(".0,", ",").encode("utf-16"))
    assert planner.load_prior(copy).to_json() == model.to_json()


def test_a_misspelt_column_that_may_be_left_out_is_named(model):
    text = "Materal,band gap,method,wavelength,pulse\nHfO2,5.5,IBS,1064,10\n"
    assert "'Materal' was not used" in model.predict(Upload("new.csv", text.encode())).warnings[0]


def test_zero_on_a_log_axis_is_an_unknown(model, sample):
    assert model.prior_for(sample | {"pulse": 0}).log_sd > model.data.history.log_scale


def test_predicting_needs_neither_torch_nor_scikit_learn(stored, sample):
    code = (
        f"import planner, sys; planner.load_prior({str(stored)!r}).prior_for({sample!r}); "
        "sys.exit('torch' in sys.modules or 'sklearn' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@given(gap=st.floats(-1e100, 1e100), pulse=st.floats(0, 1e100))
def test_a_sample_outside_the_history_gets_a_warning_and_a_wider_prior(model, gap, pulse):
    usual = {"material": "HfO2", "band gap": 5.5, "method": "IBS", "wavelength": 1064, "pulse": 10}
    prior = model.prior_for(usual | {"band gap": gap, "pulse": pulse})
    is_outside = not (3.3 <= gap <= 5.9 and 0.5 <= pulse <= 20)
    assert any("outside" in warning for warning in prior.warnings) == is_outside
    assert prior.log_sd > model.prior_for(usual).log_sd or not is_outside


def test_a_table_is_predicted_as_its_rows_are_when_typed(model, sample):
    text = "pulse [ps];Method;wavelength_µm;band gap;material\n10000;ibs;1,0640;5,5;HfO2\n"
    (interval,) = model.predict(Upload("new.csv", text.encode())).intervals
    assert interval.estimate == pytest.approx(model.prior_for(sample).median)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda fields: fields.update(version=2), "newer lifetest-planner"),
        (lambda fields: fields.update(widening=0.1), "damaged .widening"),
        (lambda fields: fields.pop("kernel"), "damaged .kernel"),
        (lambda fields: fields["kernel"].update(noise=float("nan")), "damaged .kernel"),
        (lambda fields: fields["kernel"]["slopes"].pop(), "differ in size"),
        (lambda fields: fields["history"]["levels"].pop(), "one length"),
        (lambda fields: fields["history"]["levels"].__setitem__(0, 54.6), "checksum"),
        (lambda fields: fields.pop("checksum"), "checksum"),
        (lambda fields: fields["history"]["features"][0]["values"].__setitem__(0, 1.0), "mixes"),
    ],
)
def test_a_spoilt_file_is_refused(stored, spoil, message):
    fields = json.loads(stored.read_bytes())
    spoil(fields)
    with pytest.raises(planner.InputError, match=message):
        planner.load_prior(Upload("model.json", json.dumps(fields).encode()))


@pytest.mark.parametrize("content", [b"", b'{"format": "lifetest', b"[1]", pickle.dumps({"a": 1})])
def test_other_files_are_refused(content):
    with pytest.raises(planner.InputError, match="not a prior model"):
        planner.load_prior(Upload("model.json", content))


def test_the_headline_describes_the_prior_that_was_saved(cases):
    model = planner.train_prior(cases / "small_history.csv", "threshold")
    prior = model.prior_for({"material": "A", "wavelength": 0.8})
    factor = math.exp(1.96 * prior.log_sd)
    assert model.to_dict()["typical_width"] == pytest.approx(factor, rel=0.1)
    saved, tested = (
        f"a factor of {width:.3g}" for width in (model.data.typical_width, model.cv.width)
    )
    assert f"{saved} either way" in model.headline and f"wider, {tested}, since" in model.headline
