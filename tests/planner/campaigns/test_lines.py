"""Product lines, as a program uses them. The batches are ladders with hardly any chance in them."""

import json
import shutil
import sqlite3

import numpy as np
import pytest
from scipy import stats

import planner
from planner.procedures.line.fits import BatchFitter
from planner.state.conditions import is_alike
from planner.tables.source import Upload

LEVELS = [9.4, 10.8, 10.0, 9.1, 10.5, 10.2]
BENCH = {"limits": (2, 50), "models": "lognormal", "target": 0.1, "beam_diameter": 400}
SCORES = stats.norm.ppf(np.random.default_rng(0).permutation(24) / 24 + 1 / 48)
LADDER = np.geomspace(0.75, 1.3, 24)


def ladder(median, sites=24):
    tests = zip(median * LADDER, median * np.exp(0.12 * SCORES), strict=True)
    rows = [(round(x, 2), "failed" if x > own else "survived") for x, own in tests]
    return rows[:: 24 // sites]


def spreadsheet(medians, extra=("", "")):
    rows = [
        f"{name},{site},{level},{outcome}{extra[1].format(name=name)}"
        for name, median in medians.items()
        for site, (level, outcome) in enumerate(ladder(median), 1)
    ]
    header = f"batch,site,fluence [J/cm2],outcome{extra[0]}"
    return Upload("batches.csv", "\n".join([header, *rows]).encode())


def with_tests(campaign, median, sites=24):
    for level, outcome in ladder(median, sites):
        campaign.record(level, outcome)
    return campaign


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    workspace = planner.Workspace(tmp_path_factory.mktemp("line") / "lab.db")
    file = spreadsheet(dict(zip("abcdef", LEVELS, strict=True)), (",wavelength [nm]", ",1064"))
    assert len(workspace.add_to_line("HR", file, "batch", **BENCH).batches) == 6
    return workspace.path


@pytest.fixture
def lab(filled, tmp_path):
    return planner.Workspace(shutil.copy(filled, tmp_path))


def test_a_name_and_a_line_are_all_that_a_new_batch_needs(lab):
    lab.open("HR-f").amend("So it was.", details={"operator": "AB", "date of test": "2026-01-02"})
    settings = lab.create("new", line=" hr", details={"customer": "X"}).settings
    assert (settings.line, settings.limits, settings.target) == ("HR", (2, 50), 0.1)
    assert settings.details == {"wavelength": "1064 nm", "operator": "AB", "customer": "X"}
    assert settings.beam_diameter == 400 and settings.prior.median == pytest.approx(10, rel=0.05)
    assert lab.create("other", line="HR", limits=(1, 30)).settings.expect == (1, 30)


def test_few_sites_do_more_with_the_line_and_what_is_signed_does_not(lab):
    status = with_tests(lab.create("new", line="HR"), 10, sites=8).status()
    alone = with_tests(planner.Campaign(**BENCH), 10, sites=8).status()
    line = status.to_dict()["line"]
    assert (line["name"], line["batches"], line["verdict"]) == ("HR", 6, "usual")
    assert line["alone"] == pytest.approx(alone.sought.to_dict())
    assert status.sought.precision < 0.6 * alone.sought.precision
    assert status.sought.covers(10 * np.exp(0.12 * stats.norm.ppf(0.1)))
    assert status.design_value.value == pytest.approx(alone.design_value.value)
    assert "HR-a, HR-b" in str(status.sections())


def test_the_design_value_is_the_lines_where_that_is_lower(lab):
    status = with_tests(lab.create("new", line="HR"), 12.5).status()
    assert status.design_value.value <= status.alone.design_value.value
    assert status.design_value.value <= status.from_posterior(status.aim, 0.95, False).value


@pytest.mark.parametrize(("median", "how"), [(6, "lower"), (17, "higher")])
def test_a_batch_at_another_level_is_noticed_and_covered(lab, median, how):
    campaign = lab.create("new", line="HR")
    assert campaign.status().line.verdict == "open"
    status = with_tests(campaign, median).status()
    assert (status.line.verdict, status.line.how) == ("unusual", how)
    assert "unusual-batch" in codes(status) and f"unusual for the line HR: {how}" in status.headline
    assert status.quantile(0.5).covers(median)
    line = lab.line("HR")
    assert [each.name for each in line.batches if each.standing.how == how] == ["new"]
    assert line.prior.median == pytest.approx(10, rel=0.1)
    assert line.design_value.value < 1.001 * min(status.alone.sought.estimate, line.next.lower)


def test_a_dirty_batch_of_a_clean_line_is_called_so(tmp_path):
    lab = planner.Workspace(tmp_path / "lab.db")
    clean = [
        f"{b},{x:.2f},{int(x > m)}"
        for b, m in enumerate(LEVELS[:4])
        for x in np.geomspace(4, 14, 90)
    ]
    lab.add_to_line("HR", Upload("a.csv", "\n".join(["b,fluence,failed", *clean]).encode()), "b")
    campaign = lab.create("new", line="HR")
    for number, level in enumerate(np.geomspace(4, 13, 40).tolist()):
        campaign.record(level, "failed" if level > 10 or number % 4 == 2 else "survived")
    assert campaign.status().line.how == "more weak sites"


def test_later_batches_never_move_a_result_and_teach_by_their_records_alone(lab):
    first = with_tests(lab.create("new", line="HR"), 10.4)
    before, with_its_prior = first.status().sought, lab.line("HR").prior
    with_tests(lab.create("later", line="HR"), 13)
    assert planner.Workspace(lab.path).open("new").status().sought == before
    for name in ("later", "new"):
        lab.open(name).amend("Tested by mistake.", line=None)
    with_tests(lab.create("plain", expect=(30, 31), **BENCH), 10.4).amend("It is HR.", line="HR")
    assert lab.line("HR").prior.line.curves == with_its_prior.line.curves


def test_joining_moves_no_result_and_leaving_drops_the_prior(lab):
    old = with_tests(lab.create("old", **BENCH), 10)
    before = old.status().sought
    old.amend("It is of this product.", line="HR")
    assert old.status().sought == before and old.status().line.batches == 0
    assert len(lab.line("HR").batches) == 7
    unstarted = lab.create("unstarted", **BENCH)
    unstarted.amend("Forgot the line.", line="HR")
    assert with_tests(unstarted, 10).status().line.batches == 7
    with pytest.raises(planner.InputError, match="reason"):
        unstarted.amend(line=None)
    unstarted.amend("Another product.", line=None)
    status = unstarted.status()
    assert status.line is None and status.sought == before and "prior-amended" not in codes(status)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"beam_diameter": 800}, "beam is 800 µm"),
        ({"details": {"Wavelength": "532nm"}}, "wavelength is 532nm"),
        ({"unit": "mJ/cm2"}, "unit is mJ/cm²"),
        ({"max_pulses": 100, "use_level": 3}, "kind is s-on-1"),
    ],
)
def test_a_campaign_of_other_conditions_is_refused_by_name(lab, given, named):
    with pytest.raises(planner.InputError, match=named):
        lab.create("new", line="HR", **given)
    old = lab.create("old", **BENCH | given)
    with pytest.raises(planner.InputError, match=f"old cannot be.*{named}"):
        old.amend("It is HR.", line="HR")
    assert lab.lines() == [{"name": "HR", "campaigns": 6}]


def test_a_batch_that_is_amended_away_or_has_one_outcome_is_left_out_by_name(lab):
    new = with_tests(lab.create("new", line="HR"), 10)
    for campaign in (lab.open("HR-a"), new):
        campaign.amend("It was green.", details={"wavelength": "532 nm"})
    lab.create("lucky", line="HR").record(5, "survived")
    line = lab.line("HR")
    assert [each["name"] for each in line.to_dict()["left_out"]] == ["HR-a", "new", "lucky"]
    assert len(line.batches) == 5 and "unlike-line" in codes(line) & codes(new.status())


@pytest.mark.parametrize(
    ("name", "first", "second", "alike"),
    [
        ("wavelength", "1064nm", "1.064 µm", True),
        ("wavelength", "1064", "1030 nm", False),
        ("pulse length", "10 ns", "10 ps", False),
        ("stress ratio", "R = −1", "-1,0", True),
        ("stress ratio", "0.1", "-0.1", False),
        ("beam", "top hat", "Top Hat", True),
    ],
)
def test_conditions_are_compared_by_value(name, first, second, alike):
    assert is_alike(name, first, second) == alike


def test_a_qualification_takes_the_bench_and_never_the_history(lab):
    campaign = lab.create("proof", line="HR", qualify=6)
    plain = planner.Campaign((2, 50), qualify=6, beam_diameter=400)
    assert campaign.settings.prior is None and campaign.settings.beam_diameter == 400
    assert campaign.status().headline == plain.status().headline
    assert lab.create("new", line="HR").kind == "threshold"


def test_each_fit_is_kept_until_its_records_change(lab, monkeypatch):
    fitted, estimates = [], BatchFitter.estimates

    def noting(self, snapshot):
        fitted.extend([snapshot.name] * bool(snapshot.records))
        return estimates(self, snapshot)

    monkeypatch.setattr(BatchFitter, "estimates", noting)
    before = lab.create("new", line="HR", target=0.01).settings.prior
    lab.open("HR-c").exclude(24, "A scratch.")
    assert lab.line("HR").prior != before and fitted == ["HR-c"]
    with sqlite3.connect(lab.path) as connection:
        connection.execute("UPDATE kept SET content = x'00' WHERE campaign = 'HR-d'")
    lab.open("HR-c").undo()
    assert lab.line("HR").prior == before and fitted == ["HR-c", "HR-c", "HR-d"]


def test_a_retry_starts_one_campaign_though_the_line_has_moved_on(lab):
    lab.create("new", line="HR", key="k")
    lab.open("HR-c").exclude(24, "A scratch.")
    assert lab.create("new", line="HR", key="k").name == "new" and len(lab.names()) == 7


def test_a_file_adds_only_what_is_new_and_never_mixes_two_batches(lab):
    medians = dict(zip("abcdefg", [*LEVELS, 9.9], strict=True))
    line = lab.add_to_line("HR", spreadsheet(medians), "batch")
    assert [each.tests for each in line.batches] == [24] * 7
    with pytest.raises(planner.ConflictError, match="'HR-a' exists, with other tests"):
        lab.add_to_line("HR", spreadsheet({"z": 10, "a": 11}), "batch")
    with pytest.raises(planner.InputError, match="not of the line HR: its wavelength is 355 nm"):
        lab.add_to_line("HR", spreadsheet({"z": 10}, (",wavelength [nm]", ",355")), "batch")
    assert len(lab.names()) == 7
    assert "maybe-repeated" in codes(lab.add_to_line("HR", spreadsheet({"z": 9.9}), "batch"))


def test_batches_stand_in_the_order_of_their_dates_and_the_odd_one_stays_out(tmp_path):
    lab = planner.Workspace(tmp_path / "lab.db")
    file = spreadsheet({"3": 10, "1": 10.5, "2": 9.5, "4": 20}, (",Datum,R", ",1.{name}.2025,-1"))
    file = Upload(file.name, file.content.replace(b"1.4.2025,-1", b"1.4.2025,0.1"))
    line = lab.add_to_line("L", file, "batch", models="lognormal")
    assert [(each.name, each.date.month) for each in line.batches] == [
        (f"L-{n}", n) for n in (1, 2, 3)
    ]
    assert "Did not add L-4: its stress ratio is 0.1" in " ".join(line.warnings)


def test_with_one_batch_the_prior_is_wide_and_nothing_is_promised(lab):
    few = lab.add_to_line("one", spreadsheet({"a": 10}), "batch", **BENCH)
    assert few.prior.log_sd > 2 * lab.line("HR").prior.log_sd
    assert few.design_value is None and "few-batches" in codes(few)


def test_the_prior_serves_any_campaign_and_its_file_is_checked(lab, tmp_path):
    line, path = lab.line("HR"), tmp_path / "HR.json"
    line.save_prior(path)
    assert planner.load_prior(path) == line.prior
    in_milli = planner.Campaign((2000, 50_000), unit="mJ/cm2", models="lognormal", prior=path)
    assert in_milli.status().sought.estimate == pytest.approx(10_000, rel=0.05)
    fitted = planner.fit(spreadsheet({"a": 6}), prior=line.prior, models="lognormal")
    assert fitted.line.how == "lower"
    with pytest.raises(planner.InputError, match="kind is sn-curve"):
        planner.Campaign((2, 50), runout=10**6, prior=path)
    assert "history" in codes(planner.Campaign((2, 50), models="weibull", prior=path).status())
    path.write_text(json.dumps(json.loads(path.read_text()) | {"checksum": "0"}))
    with pytest.raises(planner.InputError, match="damaged or was edited"):
        planner.load_prior(path)


def test_an_empty_line_starts_from_a_trained_prior(lab, stored, sample):
    first = lab.create("first", line="new", limits=(2, 50), prior=stored, sample=sample)
    assert first.settings.prior.line is None and first.status().line.batches == 0
    with pytest.raises(planner.InputError, match=r"HR.*give the bench's `limits`"):
        lab.create("second", line="HS")


def test_a_study_says_what_the_line_saves(lab):
    study = planner.simulate(lab.create("new", line="HR"), runs=16, sites=[5, 10, 40], workers=1)
    alone, learned = (
        study.select(design=design, estimator=estimator, sites=5)[0].precision
        for design, estimator in (("without the line", "own_posterior"), ("maxmin", "posterior"))
    )
    assert learned < alone / 2 and "line saves" in study.headline


@pytest.mark.parametrize(
    ("unit", "given", "longest"),
    [
        ("cycles", {"runout": 10**7}, 1e7),
        ("pulses", {"max_pulses": 10**7, "models": "lognormal"}, 1e7),
    ],
)
def test_lives_learn_their_slope_before_any_test(tmp_path, unit, given, longest):
    lab, rows = planner.Workspace(tmp_path / "lab.db"), []
    for batch, strength in enumerate([300, 310, 290]):
        for load, score in zip(np.geomspace(240, 600, 24).round(), SCORES, strict=True):
            life = round(min(3e6 * (load / strength) ** -7 * np.exp(0.4 * score), longest))
            rows.append(f"{batch},{load},{life},{'failed' if life < longest else 'survived'}")
    file = Upload("a.csv", "\n".join([f"lot,stress [MPa],{unit},outcome", *rows]).encode())
    lab.add_to_line("steel", file, "lot", **given)
    campaign = lab.create("new", line="steel")
    status = campaign.status()
    ratio = status.life(400, 0.5).estimate / status.life(500, 0.5).estimate
    assert np.log(ratio) / np.log(500 / 400) == pytest.approx(7, rel=0.1)
    assert status.life(400, 0.5).estimate == pytest.approx(3e6 * (4 / 3) ** -7, rel=0.3)
    assert 200 < campaign.next().level < 600


@pytest.mark.parametrize("given", [{"runout": 10**7}, {"max_pulses": 10**7, "use_level": 200}])
def test_lives_take_a_predicted_level_and_overrule_a_wrong_one(given):
    prior = {"median": 600, "log_sd": 0.03, "unit": "MPa"}
    campaign = planner.Campaign((100, 900), unit="MPa", prior=prior, **given)
    assert campaign.status().level.estimate == pytest.approx(600, rel=0.02)
    counted = campaign.settings.time_unit
    for load, score in zip(np.geomspace(240, 600, 12).tolist(), SCORES, strict=False):
        life = round(1e6 * (load / 300) ** -7 * np.exp(0.4 * score)) if load > 300 else 10**7
        campaign.record(load, "failed" if load > 300 else "survived", **{counted: life})
    status = campaign.status()
    assert status.level.upper < 400 and "prior-conflict" in codes(status)
    assert status.design_value.value <= status.alone.design_value.value


@pytest.mark.parametrize(
    ("dates", "order"),
    [
        (("13/02/2026", "01/02/2026"), "ba"),
        (("02/13/2026", "01/02/2026"), "ba"),
        (("3 Mar 2026", "15 Jan 2026"), "ba"),
        (("46100", "46050"), "ba"),
        (("03/01/2026", "01/02/2026"), "ab"),
    ],
)
def test_dates_are_read_unless_they_are_ambiguous(tmp_path, dates, order):
    text = spreadsheet({"a": 10, "b": 10.5}, (",date", ",<{name}>")).content.decode()
    text = text.replace("<a>", dates[0]).replace("<b>", dates[1])
    workspace = planner.Workspace(tmp_path / "lab.db")
    line = workspace.add_to_line("L", Upload("dated.csv", text.encode()), "batch", **BENCH)
    assert "".join(each.name[-1] for each in line.batches) == order
    assert ("no-date" in codes(line)) == (order == "ab")
