"""The page from end to end, in headless Chromium."""

import re
from pathlib import Path

from playwright.sync_api import expect

import planner
from tests.planner.procedures.additions import running
from tests.planner.service.page.steps import at_test, upload

ROOT = Path(__file__).parents[4]


def test_a_campaign_from_the_form_to_the_report(page, workspace):
    name = "<img src=x> µ#?"
    page.get_by_label("Threshold:").check()
    page.get_by_label("Name").fill(name)
    page.get_by_label("Lowest level").fill("2,5")
    page.get_by_label("Highest level").fill("50")
    page.get_by_label("Stop at").fill("10")
    page.get_by_role("button", name="Start", exact=True).click()
    at_test(page, 1)
    campaign = workspace.open(name)
    assert (campaign.settings.limits, campaign.settings.precision) == ((2.5, 50), 0.1)
    expect(page.locator("#title")).to_have_text(name)
    expect(page.locator("#level")).to_have_text(f"{campaign.next().level:g}")
    assert campaign.settings.target == 0.1
    page.keyboard.press("s")
    at_test(page, 2)
    page.locator("#applied").fill("17,5")
    page.locator("#note").fill("<b>dust</b>")
    page.get_by_role("button", name="Damaged").click()
    at_test(page, 3)
    expect(page.locator("#history")).to_contain_text("<b>dust</b>")
    assert [(r.level, r.outcome) for r in campaign.records[1:]] == [(17.5, "failed")]
    expect(page.locator("#applied")).to_have_value(f"{campaign.next().level:g}")
    expect(page.locator("#warnings")).to_contain_text("no overlap")
    page.keyboard.press("u")
    at_test(page, 2)
    expect(page.locator("img[data-figure]:not(.old)")).to_have_count(3)
    for image in page.locator("img[data-figure]").all():
        assert image.evaluate("(image) => image.decode().then(() => true)")
    with page.expect_download() as download:
        page.locator("#report").click()
    assert "Took back record 2" in Path(download.value.path()).read_text("utf-8")


def test_a_double_click_records_once(page, bench):
    page.locator("#failed").dblclick(delay=60)
    at_test(page, 2)
    page.keyboard.press("s")
    page.keyboard.press("s")
    at_test(page, 3)
    assert [record.outcome for record in bench.records] == ["failed", "survived"]


def test_a_record_from_another_program_shows_up(page, bench):
    bench.record(7.25, "survived")
    expect(page.locator("#history")).to_contain_text("7.25")
    expect(page.locator("#applied")).to_have_value(f"{bench.next().level:g}")
    expect(page.locator("#exposure")).to_contain_text("mJ")


def test_the_next_level_does_not_wait_for_a_figure(page, bench):
    page.route("**/figures/*", lambda route: None)
    for number in (2, 3):
        page.keyboard.press("d")
        at_test(page, number)
    expect(page.locator("#headline")).to_contain_text("in 2 tests")


def test_pressing_again_after_a_lost_answer_records_once(page, bench):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/summary", lambda route: route.abort())
    page.route(
        "**/records",
        lambda r: lose_the_answer(r) if r.request.method == "POST" else r.continue_(),
        times=2,
    )
    expect(page.locator("#offline")).to_be_visible()
    page.locator("#failed").click()
    expect(page.locator("#problem")).to_contain_text("did not answer")
    page.unroute("**/records")
    page.locator("#failed").click()
    expect(page.locator("#last")).to_contain_text("Stored test 1")
    assert len(bench.records) == 1


def test_correcting_and_excluding(page, bench):
    bench.record(70, "survived")
    page.get_by_label("Correct test 1").click()
    page.locator("#edit [name=level]").fill("-7")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#edit-problem")).to_contain_text("positive")
    page.locator("#edit [name=level]").fill("7")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#history")).to_contain_text("from 70 J/cm², survived to 7 J/cm²")
    page.get_by_label("Exclude test 1").click()
    page.locator("#edit [name=reason]").fill("dust")
    page.keyboard.press("Enter")
    expect(page.locator("#history")).to_contain_text("Excluded: dust")
    assert [(r.level, r.excluded) for r in bench.records] == [(7, "dust")]


def test_pulse_counts(page, workspace, address):
    campaign = workspace.create("life", limits=(1, 10), max_pulses=10_000, use_level=1)
    page.goto(f"{address}#/life")
    at_test(page, 1)
    planned = campaign.next().pulses
    page.locator("#survived").click()
    at_test(page, 2)
    page.locator("#failed").click()
    expect(page.locator("#problem")).to_contain_text("type the count")
    page.locator("#pulses").fill("250")
    page.locator("#failed").click()
    at_test(page, 3)
    assert [record.pulses for record in campaign.records] == [planned, 250]
    expect(page.locator("img[data-figure]:not(.old)")).to_have_count(3)


def test_the_simulated_sample_at_tablet_size(page):
    page.set_viewport_size({"width": 768, "height": 1024})
    page.get_by_role("button", name="Try it").click()
    at_test(page, 1)
    page.keyboard.press("t")
    expect(page.locator("#history")).to_contain_text("simulated")
    expect(page.locator("#failed")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 768


def test_starting_from_a_trained_prior(page, workspace):
    path = ROOT / "tests/stored/prior_format_1.json"
    for label, text in {"Name": "learned", "Lowest level": "0.1", "Highest level": "90"}.items():
        page.get_by_label(label).fill(text)
    page.get_by_text("What is known").click()
    page.get_by_label("Trained prior").set_input_files(path)
    for feature in planner.load_prior(path).features:
        page.get_by_title(feature.name, exact=True).fill(str(feature.values[0]))
    page.get_by_role("button", name="Start", exact=True).click()
    at_test(page, 1)
    assert workspace.open("learned").settings.prior.median > 0


def test_uploading_a_file_to_analyse_and_to_import(page, workspace):
    campaign = workspace.create("steel", limits=(300, 500), domain="fatigue")
    page.reload()
    page.get_by_label("CSV or Excel file").set_input_files(
        ROOT / "scenarios/examples/steel_staircase.csv"
    )
    page.get_by_label("Options").fill("domain fatigue; expect 300 500; weak sites 0")
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis")).to_contain_text(re.compile("specimens fail at.*Dixon-Mood"))
    page.get_by_label("Options").fill("")
    page.get_by_label("What to do").select_option(label="Import into steel")
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis")).to_contain_text("Imported 15 tests")
    assert len(campaign.records) == 15


def test_an_upload_shows_roles_that_the_user_can_change(page):
    rows = [f"{level},{level / 2},{int(level > 11)}" for level in range(8, 16)]
    upload(page, "\n".join(["Fluence,<b>Meter</b>,Damage", *rows]))
    expect(page.get_by_label("Role of Fluence")).to_have_value("level")
    page.get_by_label("Role of <b>Meter</b>").select_option("level")
    expect(page.get_by_label("Role of Fluence")).to_have_value("")
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis")).to_contain_text("level from '<b>Meter</b>'")


def test_a_question_about_an_upload_is_answered_on_the_page(page):
    upload(page, 'Fluence,Damage [%]\n"9,000",0\n"10,000",40\n"11,000",100')
    question = page.locator("#question")
    expect(question).to_contain_text("Out of how many")
    expect(question).not_to_contain_text("--")
    question.get_by_role("textbox").fill("5")
    question.get_by_role("button").click()
    expect(question).to_be_hidden()
    page.get_by_role("button", name="Go", exact=True).click()
    question.get_by_role("button", name="9", exact=True).click()
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis")).to_contain_text("Read 15 tests (7 failed")


def test_the_page_asks_for_the_token(page, serve, workspace):
    page.goto(serve(workspace.path, "--token", "a-token-for-this-test")[1])
    page.get_by_label("needs its token").fill("a-token-for-this-test")
    page.keyboard.press("Enter")
    expect(page.locator("#campaigns li").first).to_be_visible()


def test_a_qualification_from_the_form_to_its_verdict(page, workspace):
    page.get_by_label("Pass or fail:").check()
    page.get_by_label("Name").fill("proof")
    page.get_by_label("Show that at most").select_option("0.5")
    page.get_by_text("Confidence, calibration").click()
    page.get_by_label("Confidence in %").fill("75")
    page.get_by_label("Level to qualify").fill("10")
    page.get_by_role("button", name="Start", exact=True).click()
    at_test(page, 1)
    expect(page.locator("#progress")).to_contain_text("It takes 2 sites")
    expect(page.locator("#pulses")).to_be_hidden()
    page.keyboard.press("s")
    at_test(page, 2)
    expect(page.locator("#outlook")).to_have_text("1 more survival will pass")
    page.keyboard.press("d")
    expect(page.locator("#level")).to_have_text("Failed")
    expect(page.locator("#progress")).to_have_class("finished")


def test_two_campaigns_are_compared_and_the_better_is_qualified(page, workspace):
    file = ROOT / "scenarios/examples/two_coatings.csv"
    for name in ("old", "new"):
        campaign = workspace.create(name, limits=(2, 50), budget=60, models="weibull")
        campaign.import_file(file, planner.ReadOptions(where=[f"coating={name}"]))
    page.reload()
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#comparison")).to_contain_text("new withstands more than old")
    page.get_by_label("What to do").select_option("compare")
    page.get_by_label("CSV or Excel file").set_input_files(file)
    expect(page.get_by_label("Column of the groups")).to_contain_text("Coating")
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis img")).to_be_visible()
    page.get_by_role("link", name="new", exact=True).click()
    expect(page.locator("#headline")).to_contain_text("R90C95")
    page.get_by_role("button", name="Qualify it").click()
    expect(page.locator("#title")).to_have_text("qualify-new")
    assert workspace.open("qualify-new").next().level == campaign.status().guarantee.level


def test_an_s_n_campaign_shows_what_is_running(page, workspace):
    page.get_by_label("Name").fill("shaft")
    page.get_by_label("Lowest level").fill("200")
    page.get_by_label("Highest level").fill("600")
    page.get_by_label("S-N curve:").check()
    expect(page.get_by_label("Lowest level of the bench [MPa]")).to_be_visible()
    page.get_by_label("Run-out limit").fill("1e7")
    page.get_by_label("Plan for the whole").check()
    page.get_by_role("button", name="Start", exact=True).click()
    at_test(page, 1)
    campaign = workspace.open("shaft")
    first = campaign.next().level
    page.locator("#site").fill("<i>A")
    page.locator("#start").click()
    at_test(page, 2)
    expect(page.locator("#running")).to_contain_text("<i>A")
    page.locator("#running").get_by_role("button", name="Record").click()
    page.keyboard.type("250000f")
    expect(page.locator("#history")).to_contain_text("failed at 250,000 cycles")
    expect(page.locator("#running")).to_be_empty()
    assert campaign.settings.whole_curve and campaign.records[0].suggested == first


def test_an_uploaded_file_gives_its_s_n_curve(page):
    page.get_by_label("CSV or Excel file").set_input_files(ROOT / "scenarios/examples/steel_sn.csv")
    page.get_by_label("What to do").select_option("sn-curve")
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis")).to_contain_text("scatter band of life T_N")
    assert page.locator("#analysis img").evaluate("(image) => image.decode().then(() => true)")


def test_a_typed_level_is_recorded_by_its_key_and_a_slip_is_confirmed_first(page, bench):
    page.locator("#applied").fill("8.1")
    page.keyboard.press("s")
    at_test(page, 2)
    for answer in ("Go back", "Store it all the same"):
        page.locator("#applied").fill("64.7")
        page.keyboard.press("d")
        expect(page.locator("#slip")).to_contain_text("above the bench's limit")
        assert len(bench.records) == 1
        page.get_by_role("button", name=answer).click()
        expect(page.locator("#failed")).to_be_enabled()
    at_test(page, 3)
    assert [(r.level, r.failed) for r in bench.records] == [(8.1, False), (64.7, True)]


def test_a_mapped_optic_is_finished_amended_and_tested_in_a_batch(page, workspace, address):
    campaign = workspace.create(
        "mapped", limits=(2, 50), budget=1, precision=0.1, optic_size="8x6", spacing=2
    )
    page.goto(f"{address}#/mapped")
    at_test(page, 1)
    first = campaign.next().tests[0].site
    expect(page.locator("#exposure")).to_contain_text(f"Site {first}")
    page.keyboard.press("s")
    expect(page.locator("#finished")).to_contain_text("was not reached")
    expect(page.locator("#remaining")).to_contain_text("11 of 12")
    expect(page.locator("#first-figure img")).to_be_in_viewport(ratio=1)
    page.keyboard.press("s")
    page.get_by_role("button", name="Change the plan").click()
    for label, text in {"Most sites": "10", "Tests at a time": "2", "Why?": "more room"}.items():
        page.locator("#amend").get_by_label(label).fill(text)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Start them all").click()
    at_test(page, 4)
    expect(page.locator("#history")).to_contain_text("budget from 1 to 10: more room")
    assert len({first, *(test.site for test in campaign.running)}) == 3
    assert [record.site for record in campaign.records] == [first]


def test_a_file_is_analysed_if_go_is_pressed_before_the_page_has_its_lists(page):
    held = []
    page.route("**/analyses", lambda route: held.append(route))
    page.reload()
    page.get_by_label("CSV or Excel file").set_input_files(
        ROOT / "scenarios/examples/steel_staircase.csv"
    )
    page.get_by_role("button", name="Go", exact=True).click()
    assert held
    for route in held:
        route.continue_()
    page.unroute("**/analyses")
    expect(page.locator("#analysis")).to_contain_text("95 % interval")
    expect(page.locator("#problem")).to_be_empty()


def test_no_message_names_a_flag(page):
    page.get_by_label("CSV or Excel file").set_input_files(
        ROOT / "scenarios/examples/steel_staircase.csv"
    )
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis")).to_contain_text("“Field” set to fatigue")
    expect(page.locator("#analysis")).not_to_contain_text("--")
    page.get_by_label("Lifetime:").check()
    typed = {"Name": "x", "Lowest level": "1", "Highest level": "9", "Most pulses": "100"}
    for label, text in typed.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#problem")).to_contain_text("one goal: “Seek the life at this level” or")


def test_a_new_kind_and_a_new_analysis_get_their_fields(browser, tmp_path):
    with running.serving(tmp_path / "planner.db") as address:
        page = browser.new_page()
        page.goto(address)
        upload(page, "level,outcome\n1,failed\n2,failed\n")
        page.get_by_label("What to do").select_option(label="Count the rows")
        page.get_by_text("What to ask").click()
        page.get_by_label("Share to count").fill("50")
        page.get_by_role("button", name="Go", exact=True).click()
        expect(page.locator("#analysis")).to_contain_text("1 rows")

        page.get_by_label("Proof test:").check()
        for label, text in {
            "Name": "a",
            "Level to prove": "7",
            "Lowest": "2",
            "Highest": "9",
        }.items():
            page.locator("#new").get_by_label(label).fill(text)
        page.get_by_role("button", name="Start", exact=True).click()
        at_test(page, 1)
        page.get_by_label("Crack [mm]").fill("1,5")
        page.get_by_role("button", name="Damaged").click()
        expect(page.locator("#headline")).to_have_text("0 of 1 held, with 1.5 mm of cracks.")
        page.close()


def test_the_lines_of_a_curve_are_downloaded_as_a_table(page):
    page.get_by_label("CSV or Excel file").set_input_files(ROOT / "scenarios/examples/steel_sn.csv")
    page.get_by_label("What to do").select_option("sn-curve")
    page.get_by_role("button", name="Go", exact=True).click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Lines as CSV").click()
    assert "design line" in saved.value.path().read_text("utf-8-sig").splitlines()[0]
