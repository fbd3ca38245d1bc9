"""A faulty scenario names the key and what was expected."""

import pytest

import planner
from planner.simulation.runner import scenario_of

OPTIC = {"median": 10, "spread": 0.1}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"run": 5}, "'run'.*runs"),
        ({"runs": 0}, "runs: must be greater than or equal to 1"),
        ({"runs": 2.5}, "runs: must be a valid integer"),
        ({"sites": []}, "sites: .*at least 1"),
        ({"sites": [10, -1]}, r"sites\[2\]"),
        ({"quantiles": [10]}, r"quantiles\[1\]: must be less"),
        ({"campaign": {}}, r"\[campaign\]: limits is missing"),
        ({"campaign": {"limits": [50, 2]}}, "limits: give the lower bound"),
        ({"campaign": {"limits": [2, 50], "models": ["weibul"]}}, "weibul'.*weibull"),
        ({"samples": {}}, "samples: .*at least 1"),
        ({"samples": OPTIC}, "samples.median: must be a valid dictionary"),
        ({"samples": {"a": {"median": 10}}}, r"\[samples.a\]: spread is missing"),
        ({"samples": {"a": OPTIC | {"median": "ten"}}}, "median: must be a number, or a range"),
        ({"samples": {"a": OPTIC | {"median": [9, 4]}}}, "median: .*lower end first"),
        ({"samples": {"a": OPTIC | {"spread": 15}}}, "spread: is relative"),
        ({"samples": {"a": OPTIC | {"family": "gauss"}}}, "family: .*lognormal"),
        ({"samples": {"a": OPTIC | {"nois": 0.1}}}, "'nois'.*noise"),
        ({"samples": {"a": {"kind": "defect"}}}, "'defect'.*defects"),
        ({"samples": {"a": {"kind": "mixture", "share": 0.1, "weak": OPTIC}}}, "strong is missing"),
        ({"designs": {"a": {"strategy": "stairs"}}}, r"\[designs.a\]: .*staircase"),
        ({"designs": {"a": {"strategy": "iso", "options": {"rung": 5}}}}, "'rung'.*rungs"),
        ({"designs": {"a": {"site": 5}}}, "'site'.*sites"),
        ({"designs": {"a": {"unit": "MPa"}}}, r"unit must be the same for all"),
        ({"designs": {"a": {"estimators": ["huck"]}}}, "estimators: .*hueck"),
        ({"designs": {"a": {"exposures": 5}}}, "exposures is for an S-on-1 test"),
        ({"designs": {"neyer": {}}}, r'\[designs.neyer\]: .*strategy = "neyer"'),
    ],
)
def test_a_fault_is_named_before_any_work(stated, tmp_path, change, said):
    with pytest.raises(planner.InputError, match=said):
        planner.simulate(stated | change, store=tmp_path / "runs")
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"samples": {"a": OPTIC}}, "needs a sample that tires"),
        ({"best_regret": True}, "best_regret is for go/no-go"),
        ({"designs": {"a": {"strategy": "neyer"}}}, "chooses no pulse count"),
        ({"designs": {"a": {"estimators": ["hueck"]}}}, "estimators: .*lifetime"),
    ],
)
def test_what_does_not_suit_s_on_1_is_refused(s_on_1, change, said):
    with pytest.raises(planner.InputError, match=said):
        scenario_of(s_on_1 | change)


def test_overrides_reach_every_sample_and_design(stated):
    stated["samples"]["optic"]["runs"], stated["designs"]["maxmin"]["sites"] = 9, [3]
    plain, changed = scenario_of(stated), scenario_of(stated, runs=2, sites=[8, 5])
    assert (plain.runs["optic"], plain.designs["maxmin"].sites) == (9, (3,))
    assert (changed.runs["optic"], changed.designs["maxmin"].sites) == (2, (5, 8))


def test_each_design_gets_the_estimator_that_goes_with_it(stated):
    stated["designs"] |= {
        "even": {"strategy": "staircase", "options": {"step": 1}},
        "narrow": {"models": ["weibull"]},
    }
    own = [design.estimators[1:] for design in scenario_of(stated).designs.values()]
    assert own == [(), ("hueck",), ("dixon_mood",), ("own_posterior",)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_a_windows_editor_is_read(tmp_path, encoding):
    text = 'title = "10 J/cm²"\nsites = 5\n[campaign]\nlimits = [2, 50]\n[samples.a]\n'
    file = tmp_path / "mine.toml"
    file.write_text(text + 'kind = "arenberg"\n', encoding, newline="\r\n")
    assert scenario_of(file).title == "10 J/cm²"
