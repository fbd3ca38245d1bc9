"""The page as a tired operator uses it: two windows, lost answers, wrong keys, double clicks."""

import re

import pytest
from playwright.sync_api import expect

from tests.planner.service.page.steps import at_test, upload

QUICK = {"limits": (2, 50), "models": "weibull"}
SITES = "site,level,result\nA1,9,ok\nA2,12,damaged\nA3,10,ok"


@pytest.fixture
def opened(page, workspace, address, request):
    """Start a campaign with these settings, and open it. No figure is drawn."""

    def start(**settings):
        campaign = workspace.create(re.sub(r"\W", "_", request.node.name)[:80], **settings)
        page.route("**/figures/*", lambda route: None)
        page.goto(f"{address}#/{campaign.name}")
        at_test(page, 1)
        return campaign

    return start


@pytest.fixture
def behind(browser, page):
    """Open a second window, which hears of no change until it makes one."""
    other, is_deaf = browser.new_page(), [False]

    def summary(route):
        if not is_deaf[0]:
            route.continue_()

    def window():
        other.route("**/figures/*", lambda route: None)
        other.route("**/summary", summary)
        other.goto(page.url)
        expect(other.locator("#updating")).to_be_hidden()
        expect(other.locator("#headline")).not_to_be_empty()
        is_deaf[0] = True
        other.on("request", lambda r: r.method != "GET" and is_deaf.__setitem__(0, False))
        return other

    yield window
    other.close()


def press(page, key):
    expect(page.locator("#undo")).to_be_enabled()
    page.keyboard.press(key)


def lose_the_next_answer(page, pattern):
    lost = []

    def handle(route):
        if route.request.method == "GET" or "preview=" in route.request.url or lost:
            return route.continue_()
        lost.append(route.fetch())
        return route.abort()

    page.route(pattern, handle)


def test_the_same_shot_in_two_windows_is_stored_once(page, opened, behind):
    campaign, other = opened(**QUICK), behind()
    press(page, "s")
    at_test(page, 2)
    press(other, "s")
    expect(other.locator("#problem")).to_contain_text("changed meanwhile. Stored record 1")
    at_test(other, 2)
    assert len(campaign.records) == 1


def test_an_entry_that_was_begun_before_another_programs_record_is_not_stored(page, opened):
    campaign = opened(**QUICK)
    page.locator("#applied").fill("9")
    campaign.record(9, "survived")
    expect(page.locator("#last")).to_contain_text("From another window or program")
    press(page, "s")
    expect(page.locator("#problem")).to_contain_text("changed meanwhile")
    expect(page.locator("#applied")).to_have_value("9")
    assert len(campaign.records) == 1


@pytest.mark.parametrize("action", ["Undo", "Correct", "Exclude"])
def test_a_window_that_is_behind_changes_no_other_record(opened, behind, action):
    campaign = opened(**QUICK)
    campaign.record(9, "survived", site="A1")
    other = behind()
    expect(other.get_by_label("Correct test 1")).to_be_visible()
    campaign.undo()
    newer = campaign.record(12, "failed", site="B2")
    if action == "Undo":
        press(other, "u")
    else:
        other.get_by_label(f"{action} test 1").click()
        other.locator("#edit [name=reason]").fill("dust")
        if action == "Correct":
            other.locator("#edit [name=note]").fill("edge")
        other.get_by_role("button", name="Save").click()
    expect(other.locator("#problem")).to_contain_text("site B2")
    assert campaign.records == (newer,)


def test_a_batch_that_is_started_in_two_windows_runs_once_and_both_can_finish_it(
    page, opened, behind
):
    campaign, other = opened(**QUICK, batch=4), behind()
    page.get_by_role("button", name="Start them all").click()
    at_test(page, 5)
    other.get_by_role("button", name="Start them all").click()
    expect(other.locator("#problem")).to_contain_text("changed meanwhile")
    tests = campaign.running
    for window, place in ((page, 0), (other, 1)):
        window.locator("#running").get_by_role("button", name="Record").nth(place).click()
    for window in (page, other):
        window.locator("#survived").click()
        expect(window.locator("#last")).to_contain_text("Stored test")
    assert len(tests) == 4 and campaign.running == tests[2:]


@pytest.mark.parametrize(("key", "said"), [("d", "Stored test 1"), ("s", "changed meanwhile")])
def test_after_a_lost_answer_the_next_press_stores_no_second_test(page, opened, key, said):
    campaign = opened(**QUICK, optic_size=22, spacing=2)
    lose_the_next_answer(page, "**/records")
    press(page, "d")
    expect(page.locator("#problem")).to_contain_text("did not answer")
    page.wait_for_timeout(1600)  # two polls, which must not move the level on
    press(page, key)
    expect(page.locator("body")).to_contain_text(said)
    at_test(page, 2)
    assert [record.outcome for record in campaign.records] == ["failed"]


def test_undo_brings_back_what_was_typed_and_stored_repeats_it(page, opened):
    campaign = opened(
        limits=(2, 50), beam_diameter=400, max_pulses=1000, use_level=3, models="weibull"
    )
    energy = f"{1000 * campaign.next().tests[0].pulse_energy:.2g} mJ"
    for field, text in {"applied": energy, "site": "B7", "note": "edge", "pulses": "250"}.items():
        page.locator(f"#{field}").fill(text)
    press(page, "s")
    expect(page.locator("#last")).to_contain_text(
        f"from {energy}, survived 250 pulses, site B7, note “edge”"
    )
    expect(page.locator("#history")).to_contain_text(energy)
    (wrong,) = campaign.records
    press(page, "u")
    expect(page.locator("#entry")).to_be_visible()
    press(page, "d")
    at_test(page, 2)
    (right,) = campaign.records
    for name in ("level", "pulse_energy", "suggested", "site", "note", "pulses"):
        assert getattr(right, name) == getattr(wrong, name)
    assert right.failed and right.pulse_energy


def test_with_tests_running_a_key_asks_which_and_undo_returns_to_that_one(page, opened):
    campaign = opened(qualify=10, batch=4)
    page.get_by_role("button", name="Start them all").click()
    at_test(page, 5)
    tests = campaign.running
    press(page, "s")
    page.locator("#which").get_by_role("button", name="Go back").click()
    expect(page.locator("#problem")).to_contain_text("Not stored")
    press(page, "s")
    page.locator("#which-tests button").nth(2).click()
    expect(page.locator("#last")).to_contain_text("Stored test 1")
    press(page, "u")
    expect(page.locator("#entry")).to_be_visible()
    press(page, "s")
    expect(page.locator("#last")).to_contain_text("Stored test 1")
    assert campaign.running == (*tests[:2], tests[3])


def test_a_running_test_is_ended_by_its_site_in_lower_case(page, opened):
    campaign = opened(**QUICK)
    campaign.start(20, site="B7")
    at_test(page, 2)
    for site, level in (("b7", 20), ("b71", campaign.next().level), ("b7", 20)):
        page.locator("#site").fill(site)
        expect(page.locator("#applied")).to_have_value(f"{level:g}")
    page.locator("#failed").click()
    expect(page.locator("#running")).to_be_empty()
    assert [(r.level, r.site) for r in campaign.records] == [(20, "B7")]


def test_the_site_field_follows_another_level_of_the_batch(page, opened):
    second = opened(**QUICK, batch=3, optic_size=22, spacing=2).next(3).tests[1]
    page.locator("#applied").fill(f"{second.level:g}")
    expect(page.locator("#site")).to_have_value(second.site)


def test_slips_are_confirmed_in_a_correction_a_count_and_a_site(page, opened):
    campaign = opened(limits=(20, 6000), expect=(200, 500), runout=10**7)
    first = campaign.record(campaign.next().level, "survived", site="S1")
    at_test(page, 2)

    def goes_back_from(words):
        expect(page.locator("#slip")).to_contain_text(words)
        page.locator("#slip").get_by_role("button", name="Go back").click()

    for field, text, words in (
        ("cycles", "2e8", "beyond the limit"),
        ("site", "s1", "used before"),
    ):
        page.locator(f"#{field}").fill(text)
        page.locator("#survived").click()
        goes_back_from(words)
    page.get_by_label("Correct test 1").click()
    page.locator("#edit [name=level]").fill(f"{10 * first.level:g}")
    page.get_by_role("button", name="Save").click()
    goes_back_from("far from the recorded")
    assert campaign.records == (first,)


@pytest.mark.parametrize(
    ("settings", "word"),
    [
        (QUICK | {"budget": 2}, "Finished"),
        (QUICK | {"optic_size": "4x2", "spacing": 2}, "Finished"),
        ({"qualify": 10, "target": 0.5, "confidence": 0.75}, "Passed"),
    ],
    ids=["budget", "map", "verdict"],
)
def test_going_on_past_the_end_is_a_choice(page, opened, settings, word):
    campaign = opened(**settings)
    page.route("**/words*", lambda route: None)  # the end must not wait for the result
    for _ in "ab":
        press(page, "s")
    expect(page.locator("#finished-word")).to_have_text(word)
    expect(page.locator("#finished")).to_be_visible()
    press(page, "f")
    page.get_by_role("button", name="Test more").click()
    assert len(campaign.records) == 2
    press(page, "s")
    expect(page.locator("#last")).to_contain_text("Stored test 3")
    expect(page.locator("#finished")).to_be_visible(visible=word == "Passed")


def test_one_result_is_asked_for_at_a_time_and_an_old_one_is_marked(page, opened):
    campaign, waiting, asked = opened(**QUICK), [], []
    expect(page.locator("#headline")).not_to_be_empty()
    page.route("**/words*", lambda route: route.continue_() if waiting else waiting.append(route))
    page.on("request", lambda request: "/words" in request.url and asked.append(request))
    for number in (2, 3, 4):
        press(page, "d")
        at_test(page, number)
    expect(page.locator("#updating")).to_be_visible()
    assert len(asked) == 1
    waiting[0].continue_()
    expect(page.locator("#updating")).to_be_hidden()
    expect(page.locator("#headline")).to_have_text(campaign.status().headline)
    assert len(asked) == 2


def fill(page, typed):
    for label, text in typed.items():
        page.locator("#new").get_by_label(label).fill(text)


def test_the_form_refuses_too_small_an_optic_and_keeps_what_was_typed(page, workspace):
    start = page.get_by_role("button", name="Start", exact=True)
    page.get_by_label("Pass or fail:").check()
    page.get_by_text("Site map").click()
    fill(
        page,
        {
            "Name": "small",
            "Unit": "mJ/cm2",
            "Level to qualify": "10",
            "Usable diameter": "4x4",
            "Site spacing": "2",
        },
    )
    page.get_by_label("Show that at most").select_option("0.05")
    for question in ("S-N curve:", "Pass or fail:"):
        page.get_by_label(question).check()
    start.click()
    expect(page.locator("#problem")).to_contain_text("59 sites, and the optic has room for 4")
    fill(page, {"Usable diameter": "22"})
    lose_the_next_answer(page, "**/campaigns")
    start.click()
    expect(page.locator("#problem")).to_contain_text("did not answer")
    start.dblclick()
    at_test(page, 1)
    expect(page.locator("#problem")).to_be_hidden()
    stored = workspace.open("small").settings
    assert (stored.domain, stored.unit, stored.target, stored.qualify) == (
        "laser",
        "mJ/cm²",
        0.05,
        10,
    )


def test_a_comma_in_a_list_of_checks_is_asked_about_and_one_in_a_count_is_read(page, workspace):
    page.get_by_label("Lifetime:").check()
    fill(page, {"Name": "checked", "Lowest level": "1", "Highest level": "9", "Seek the life": "2"})
    fill(page, {"Most pulses": "10,000,000", "Checks": "10, 100, 1,500"})
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#problem")).to_contain_text("1,500 could be one number or several")
    fill(page, {"Checks": "10, 1500, 1,000,000"})
    page.get_by_role("button", name="Start", exact=True).click()
    at_test(page, 1)
    stored = workspace.open("checked").settings
    assert (stored.max_pulses, stored.checks) == (10**7, (10, 1500, 10**6))


def test_an_import_shows_its_preview_first_and_acts_once(page, workspace):
    campaign, answer = workspace.create("export", **QUICK), page.locator("#analysis")
    page.reload()
    page.get_by_label("What to do").select_option(label="Import into export")
    upload(page, SITES)
    expect(answer).to_contain_text("3 new, 0 unchanged")
    assert not campaign.records
    lose_the_next_answer(page, re.compile(r"/import\?"))
    page.locator("#go").click()
    expect(page.locator("#problem")).to_contain_text("did not answer")
    page.locator("#go").dblclick()
    expect(answer).to_contain_text("Imported 3 tests")
    upload(page, SITES.replace("10,ok", "10,damaged") + "\nA4,8,ok")
    expect(answer).to_contain_text("1 new, 2 unchanged and 1 changed")
    campaign.record(7, "survived", site="Z")
    page.get_by_role("button", name="Apply the changed").click()
    expect(page.locator("#problem")).to_contain_text("changed meanwhile")
    expect(answer).to_contain_text("1 record missing")
    page.get_by_role("button", name="Apply the changed").click()
    expect(answer).to_contain_text("Corrected record 3")
    assert [record.failed for record in campaign.records] == [False, True, True, False, False]


def test_a_late_answer_is_not_shown_under_another_question(page, workspace):
    for name in "xyz":
        campaign = workspace.create(name, **QUICK)
        campaign.record(9, "survived"), campaign.record(12, "failed")
    page.reload()
    waiting = []
    page.route(re.compile(r"/analyses/|/compare\?"), lambda route: waiting.append(route))
    upload(page, SITES)
    page.get_by_text("For its report").click()
    page.locator("#file-details").get_by_label("Customer").fill("the first file's")
    page.locator("#go").click()
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#comparison")).to_have_text("Working…")
    upload(page, SITES + "\nA4,8,ok")
    page.get_by_label("Campaign B").select_option("x")
    for route in waiting:
        route.fulfill(response=route.fetch())
    page.wait_for_timeout(300)
    assert len(waiting) == 3
    expect(page.locator("#analysis")).to_be_empty()
    expect(page.locator("#comparison")).to_be_empty()
    expect(page.locator("#file-details").get_by_label("Customer")).to_have_value("")
