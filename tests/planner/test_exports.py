"""What ``planner`` exports explains itself: each name lists its arguments, and has an example."""

import doctest
import inspect
import pydoc
import re
import typing

import pytest

import planner
from planner.procedures.registry import setting_fields
from scenarios.examples import example


@pytest.fixture(params=planner.__all__)
def export(request):
    return getattr(planner, request.param)


# No user builds these.
RESULTS = {
    "CampaignStatus",
    "Status",
    "LifeStatus",
    "SNCurve",
    "Verdict",
    "ProductLine",
    "RampStatus",
}


@pytest.mark.parametrize("name", sorted(set(planner.__all__) - RESULTS))
def test_every_argument_is_listed(name):
    export = getattr(planner, name)
    is_error = inspect.isclass(export) and issubclass(export, Exception)
    arguments = {"message"} if is_error else set(inspect.signature(export).parameters)
    listing = inspect.getdoc(export).partition("Args:")[2].partition("Example:")[0]
    assert set(re.findall(r"^    \**(\w+):", listing, re.M)) == arguments


def test_the_example_runs(export, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(export.__doc__, {}, export.__name__, None, 0)
    said = []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=said.append)
    assert attempted > 1 and not failed, "".join(said)


def test_the_help_of_a_campaign_shows_every_setting():
    shown = " ".join(pydoc.render_doc(planner.Campaign).replace("|", " ").split())
    for name, field in setting_fields().items():
        assert f"{name}: {field.description}".casefold() in shown.casefold()


@pytest.mark.parametrize("analysis", ["fit", "fit_lifetime", "fit_damage_curve", "fit_ageing"])
def test_a_misspelt_keyword_is_never_ignored(analysis):
    with pytest.raises(planner.InputError, match="'outcom'"):
        getattr(planner, analysis)(example("two_mode_s_on_1.csv"), outcom="outcome")


def test_a_status_and_a_fit_have_a_real_type():
    for function in (planner.Campaign.status, planner.fit):
        assert typing.get_type_hints(function)["return"] is planner.CampaignStatus
