import numpy as np
import pytest
import torch

import planner
from planner.tables.source import Upload
from priors.kernels import KERNELS
from scenarios.examples import example
from scenarios.make_examples import coating_history


def upload(text):
    return Upload("lab.csv", text.encode())


@pytest.mark.slow
def test_nims_steels_held_out_by_composition(data):
    file = data / "nims_agrawal2014.csv"
    model = planner.train_prior(file, "Fatigue", group="C,Si,Mn,P,S,Ni,Cr,Cu,Mo", workers=1)
    assert model.to_dict()["cv"]["groups"] == 155
    assert model.cv.r2 >= 0.97
    assert 0.92 <= model.cv.coverage <= 0.98


@pytest.mark.parametrize("ignore", [(), "material"])
def test_meros_films_with_one_material_held_out(data, ignore):
    file = data / "mero2005_oxide_films.csv"
    model = planner.train_prior(file, "threshold", group="material", ignore=ignore, workers=1)
    assert model.cv.coverage >= 0.88
    assert model.cv.width < 1.6
    assert ("material" in model.sample_options) == (not ignore)
    assert "group" not in model.sample_options
    assert "(all with wavelength 800 nm, pulses 1)" in model.headline


def test_the_law_behind_the_simulated_coatings_is_found():
    model = planner.train_prior(upload(coating_history()), "threshold", group="material", folds=3)
    sample = {"band gap": 5.5, "method": "e-beam", "wavelength": 1064}
    short, long = (model.prior_for(sample | {"pulse": pulse}) for pulse in (1, 10))
    assert abs(np.log(long.median / 14)) < 2 * long.log_sd < 0.5
    assert np.log10(long.median / short.median) == pytest.approx(0.4, abs=0.04)


@pytest.mark.parametrize(("level", "warns"), [("5.46", False), ("546", True), ("0.546", True)])
def test_a_slipped_decimal_mark_is_named_with_its_row(level, warns):
    text = coating_history().replace(",5.46,", f",{level},")
    warnings = " ".join(planner.train_prior(upload(text), "threshold", folds=3).warnings)
    assert (f"predict: row 3 has {level} J/cm²" in warnings) == ("Far from" in warnings) == warns


def test_another_result_of_the_same_test_is_pointed_out():
    text = "onset,bulk,LIDT\n" + "".join(
        f"{0.8 * n:.1f},{20 + n % 3},{n}\n" for n in range(3, 30, 3)
    )
    warnings = planner.train_prior(upload(text), "LIDT", folds=3).warnings
    assert [w.split()[0] for w in warnings if "nearly repeats" in w] == ["onset"]


def test_categories_alone_are_enough_and_kernels_can_be_compared():
    text = "method,LIDT\n" + "".join(f"IBS,{20 + i}\nIAD,{10 + i / 2}\n" for i in range(6))
    model = planner.train_prior(upload(text), "LIDT", compare=True, folds=3, workers=1)
    intervals = model.predict(upload("method,owner\nIAD,me\nIBS,you\n")).intervals
    assert [interval.estimate for interval in intervals] == pytest.approx([11.2, 22.4], rel=0.03)
    assert [score["model"] for score in model.to_dict()["comparison"]] == [
        *(f"GP {name}" for name in KERNELS),
        "Bayesian linear regression",
        "random forest",
    ]


def test_a_history_with_no_features_gives_its_own_range():
    model = planner.train_prior(upload("id,LIDT\n1,8\n2,10\n3,12.5\n"), "LIDT", workers=1)
    prior = model.prior_for({})
    assert prior.median == pytest.approx(10)
    assert prior.log_sd > np.log(1.25)
    assert "explain little" in " ".join(model.warnings)


@pytest.mark.parametrize("option", [{"kernel": "rq"}, {"folds": 2}, {"workers": 0}, {"seed": -1}])
def test_bad_options_are_named(option):
    with pytest.raises(planner.InputError, match=next(iter(option))):
        planner.train_prior(upload(coating_history()), "threshold", **option)


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_training_does_not_mind_that_the_caller_has_switched_gradients_off(mode):
    def predicted():
        model = planner.train_prior(example("coating_history.csv"), "threshold", folds=3, workers=1)
        return model.to_dict()["headline"]

    with mode():
        found = predicted()
    assert found == predicted()
