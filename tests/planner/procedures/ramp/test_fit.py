"""Files of ramps: the references, each layout, and what is refused."""

import numpy as np
import pytest
from scipy import stats

import planner
from planner.procedures.ramp.estimates import outlasted
from planner.report.document import report_html
from posteriors.families import FAMILIES
from scenarios.examples import example
from tests.planner.tables.files import lines

RAMPS, LADDER = example("mirror_ramps.csv"), example("mirror_ladder.csv")
# One site failed between 10 and 12, one at its first level, and one outlasted the top.
THREE = [(10, 12, True), (0, 8, True), (14, 14, False)]
STEPS = ["A,8,ok", "A,10,ok", "A,12,damaged", "B,8,damaged", *(f"C,{x},ok" for x in (8, 11, 14))]


def read(*rows, **given):
    status = planner.fit(lines(*rows), ramp=True, **given)
    return [(outlasted(r, status.stated), r.level, r.failed) for r in status.snapshot.included]


@pytest.mark.parametrize("file", ["ramp_sites.csv", "ramp_steps.csv"])
def test_the_reference_estimates(cli, cases, file):
    asked = cli("fit", cases / file)
    assert asked.code == 2 and "R-on-1" in asked.err and ": --ramp\n" in asked.err
    found = cli("fit", cases / file, "--ramp", "--json").json
    lognormal, weibull = (found["models"][name]["mle"] for name in ("lognormal", "weibull"))
    beta = FAMILIES["weibull"].half_width / weibull["spread"]
    eta = weibull["median"] / np.log(2) ** (1 / beta)
    assert (found["kind"], found["tests"], found["failures"]) == ("ramp", 12, 11)
    assert [*lognormal.values(), eta, beta] == pytest.approx([20.95, 0.1725, 22.771, 5.929], 3e-4)


def test_breakdown_voltages_are_each_specimens_strength(cases):
    with pytest.raises(planner.InputError, match="`ramp`"):
        planner.fit(cases / "breakdown_ramp.csv")
    found = planner.fit(cases / "breakdown_ramp.csv", ramp=True)
    logs, failed = np.log(found.snapshot.levels), np.array(found.snapshot.failed)
    mean, sd = stats.norm.fit(stats.CensoredData.right_censored(logs, ~failed))
    mle = found.models["lognormal"].mle
    assert [mle.median, mle.spread] == pytest.approx([np.exp(mean), sd], rel=1e-3)
    assert found.sought.estimate == pytest.approx(33.1, abs=0.3) and not found.chief_warnings


@pytest.mark.parametrize(
    "rows",
    [
        ["site,fluence,result", *STEPS],
        ["site,fluence,result", *sorted(STEPS, key=lambda row: int(row.split(",")[1]))],
        [
            "site,fluence,result",
            "a,8,ok",
            *STEPS[:2],
            "A,12,ok",
            STEPS[2],
            "A,14,damaged",
            *STEPS[3:],
        ],
        ["site,step,fluence,damage", "A,2,12,1", "A,1,10,0", "B,1,8,1", "C,2,14,0", "C,1,8,0"],
        ["last fluence without damage,damage fluence", "10,12", ",8", "14,"],
        ["first damage [J/cm2],highest survived [mJ/mm2]", "12,100", "8,0", "no damage,140"],
        ["last voltage [kV],breakdown voltage [kV]", "10,12", "-,8", "14,>14"],
        ["lower,upper", "10,12", "0,8", "14,*"],
        ["level,outcome,intact_level", "12,failed,10", "8,failed,0", "14,survived,"],
    ],
)
def test_every_layout_gives_the_same_sites(rows):
    assert read(*rows) == THREE


def test_columns_can_be_named():
    assert read("a,b", "10,12", ",8", "14,", lower="a", upper="b") == THREE


def test_sites_are_told_apart_by_their_sample_or_by_any_label():
    steps = [(8, "ok"), (10, "ok"), (12, "damaged")]
    on_samples = [f"{sample},1,{x},{end}" for sample in "PQ" for x, end in steps]
    assert read("sample,site,fluence,result", *on_samples) == [THREE[0]] * 2
    unnamed = [f"{fibre},{x},{end}" for fibre in "xyz" for x, end in steps]
    assert read("fibre,fluence,result", *unnamed) == [THREE[0]] * 3


def test_one_value_a_specimen():
    rows = "pull strength [N]", "31", "28.5", ">40"
    assert read(*rows) == [(31, 31, True), (28.5, 28.5, True), (40, 40, False)]
    assert read(*rows, ramp_step=2, ramp_start=28.5)[:2] == [(29, 31, True), (0, 28.5, True)]
    assert read("strength [MPa],count", "300,2", "310,1") == [(x, x, True) for x in (300, 300, 310)]
    with pytest.raises(planner.InputError, match="`ramp`"):
        planner.fit(lines(*rows))


def test_both_ends_of_a_step_are_converted():
    header = "last energy without damage [mJ],damage energy [mJ]"
    ((low, high, _),) = read(header, "1,2", beam_diameter=200)
    assert [low, high] == pytest.approx([2e-3 * x / (np.pi * 0.01**2) for x in (1, 2)])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (
            ["site,fluence,result", "A,8,ok", "A,12,ok", "A,10,damaged"],
            "row 4.*A falls from 12 to 10",
        ),
        (["site,fluence,result", "A,8,ok", "A,9,damaged", "A,10,ok"], "row 4.*after it had failed"),
        (["site,fluence,result", "A,8,ok", "A,9,ok", ",10,damaged"], "row 4.*no site"),
        (["site,fluence,result,excluded", "A,8,ok,dust", "A,9,damaged,"], "all steps of site A"),
        (["survived fluence,damage fluence", "8,10", "12,10"], "row 3.*the ramp falls"),
        (["survived fluence,damage fluence", "8,10", "-3,10"], "row 3.*negative"),
        (["survived fluence,damage fluence,result", "8,10,damaged", "8,,damaged"], "row 3"),
        (["survived fluence [J/cm2]", "8", "10"], "Add a column"),
        (["site,fluence", "A,8", "A,10", "B,8"], "row 2.*column of outcomes"),
        (["site,step,fluence,result", "A,,8,ok", "A,2,9,damaged"], "row 2, 'step'"),
        (["fluence,tested,damaged", "8,10,1", "10,10,6"], "go/no-go"),
        (["fluence,result", "8,ok", "9,ok", "10,damaged", "9,damaged"], "loading='ramp'"),
    ],
)
def test_what_is_no_ramp_is_refused(rows, said):
    with pytest.raises(planner.InputError, match=said):
        read(*rows)


def test_ramps_that_ended_early_are_read_if_the_user_says_so():
    rows = "voltage,result", "8,ok", "9,ok", "10,failed"
    assert read(*rows, loading="ramp") == [(8, 8, False), (9, 9, False), (10, 10, True)]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (["damage fluence [J/cm2]", *["8", "10", "10", "10", "12", "12", "12", "14"]], "no-step"),
        (["lower,upper", *["0,10"] * 4, "10,12", "12,14"], "first-step"),
        (["strength [kV]", *map(str, range(28, 36)), "305"], "surprise"),
        (
            [
                "lot,strength [kV]",
                *(f"{k},{m + i / 3}" for k, m in (("a", 20), ("b", 30)) for i in range(6)),
            ],
            "pooled",
        ),
    ],
)
def test_a_warning(rows, code):
    found = planner.fit(lines(*rows), ramp=True, weak_sites=0)
    assert code in [warning.code for warning in found.warnings]


def test_one_outcome_gives_only_a_bound():
    for rows, said in (("14,", "Nothing failed"), (",8", "Everything failed")):
        file = lines("survived fluence,damage fluence", *[rows] * 5)
        found = planner.fit(file, ramp=True, weak_sites=0)
        assert said in found.headline and found.design_value.level is None


def test_the_report_says_what_it_is():
    found = planner.fit(RAMPS, ramp=True, weak_sites=0)
    assert "R-on-1" in found.title and "R-on-1" in found.headline
    page = report_html(found)
    assert "Earlier steps may condition" in page and "ISO 0 %" not in page
    assert found.guarantee is None and found.classical == {}


def test_the_gain_by_conditioning_is_the_same_either_way_round():
    ramps, ladder = planner.fit(RAMPS, ramp=True, weak_sites=0), planner.fit(LADDER, weak_sites=0)
    forth, back = planner.compare(ladder, ramps), planner.compare(ramps, ladder)
    assert forth.conditioning == forth.ratio and forth.ratio.covers(1.3) and forth.ratio.lower > 1
    assert back.to_dict()["conditioning"] == pytest.approx(forth.ratio.to_dict(), rel=0.01)
    assert "gain by conditioning" in back.headline and back.ratio.upper < 1


def test_groups_of_ramps_that_all_failed_have_a_ratio():
    rows = [f"{name},{k * x:.2f}" for name, k in (("old", 1), ("new", 1.5)) for x in range(20, 28)]
    file = lines("kind,breakdown [kV]", *rows)
    found = planner.compare_groups(file, by="kind", ramp=True, weak_sites=0)
    assert found.ratio.estimate == pytest.approx(1.5, rel=0.02) and found.conditioning is None


def test_a_file_may_hold_both_tests_as_groups():
    files = {"1-on-1": LADDER, "R-on-1": RAMPS}
    rows = [f"{k},{row}" for k, f in files.items() for row in f.read_text("utf-8").splitlines()[3:]]
    file = lines("test,site,fluence [J/cm2],result", *rows)
    found = planner.compare_groups(file, by="test", ramp=True, weak_sites=0)
    assert [each.kind for each in found.samples.values()] == ["threshold", "ramp"]
    assert found.conditioning.covers(1.3)
