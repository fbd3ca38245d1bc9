"""The home view, a file's fields, and keeping the place, in headless Chromium."""

import os
import re

from playwright.sync_api import expect

from scenarios.examples import example
from tests.planner.service.page.steps import at_test, upload

PROOF = {"qualify": 10, "target": 0.5, "confidence": 0.75}
SITES = "Fluence [J/cm2],Result,Side\n10.5,ok,front\n10.5,ok,front\n10.5,damaged,back\n"


def test_a_search_and_the_scroll_outlast_back_and_a_reload(page, workspace):
    for number in range(12):
        workspace.create(f"w{number}", details={"customer": f"<b>c{number % 2}"}, **PROOF)
    for _ in range(2):
        workspace.open("w1").record(10, "survived")
    page.set_viewport_size({"width": 375, "height": 600})
    page.reload()
    rows = page.locator("#campaigns li")
    expect(rows).to_have_count(8)
    expect(page.get_by_role("button", name="New campaign")).to_be_in_viewport(ratio=1)
    page.get_by_label("Search").fill("c1")
    expect(rows).to_have_count(6)
    expect(rows.filter(has_text="Passed: 0 of 2")).to_contain_text("Customer: <b>c1")
    link = rows.last.get_by_role("link")
    link.scroll_into_view_if_needed()
    place = page.evaluate("new Promise((done) => requestAnimationFrame(() => done(scrollY)))")
    assert place > 0
    link.click()
    expect(page.locator("#headline")).to_be_visible()
    for come_back in (page.go_back, page.reload):
        come_back()
        expect(rows).to_have_count(6)
        expect(link).to_be_in_viewport()
        assert page.evaluate("scrollY") == place
    rows.last.get_by_role("button", name="Archive").dblclick()
    expect(page.locator("#list-count")).to_have_text("1 archived campaign is not shown.")
    page.get_by_role("button", name="Bring it back").click()
    expect(rows).to_have_count(6)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_new_campaign_keeps_its_draft_and_is_told_of_mistakes_in_its_own_terms(page, workspace):
    form, problem = page.locator("#new"), page.locator("#problem")
    start = page.get_by_role("button", name="Start", exact=True)
    page.get_by_label("S-N curve:").check()
    expect(form.get_by_label("Plan for the whole")).to_be_checked()
    page.get_by_label("Pass or fail:").check()
    expect(form.get_by_label("Pulses to withstand")).to_be_hidden()
    typed = {"Name": "draft", "Level to qualify": "10", "Confidence in %": "0,9"}
    for label, text in (typed | {"Lowest level": "1", "Highest level": "-5"}).items():
        form.get_by_label(label).fill(text)
    page.reload()
    expect(form.get_by_label("Level to qualify")).to_have_value("10")
    start.click()
    expect(problem).to_contain_text("“Highest level of the bench”: must be a positive")
    expect(problem).to_contain_text("50 % to 99.99 %, such as 90 %; not 0.9 %.")
    for label, text in {"Highest level": "5", "Confidence in %": "90"}.items():
        form.get_by_label(label).fill(text)
    start.click()
    expect(problem).to_contain_text("must test at 10 or above")
    expect(problem).not_to_contain_text("body")
    form.get_by_label("Highest level").fill("50")
    start.click()
    at_test(page, 1)
    page.keyboard.press("s")
    at_test(page, 2)
    page.get_by_role("button", name="Change the plan").click()
    expect(page.locator("#amend-closed")).to_contain_text("“Level to qualify”")
    expect(page.locator("#amend [name=qualify]")).to_have_count(0)
    page.go_back()
    expect(form.get_by_label("Name")).to_have_value("")
    expect(page.locator("#amend")).to_be_hidden()


def test_a_file_is_judged_by_its_fields_and_is_there_after_a_reload(page):
    form, answer = page.locator("#upload"), page.locator("#analysis")
    form.get_by_label("What to do").select_option("qualify")
    upload(page, SITES)
    form.get_by_text("How to read the file").click()
    typed = {"Level to qualify": "10,5", "Show that at most": "50", "Confidence in %": "75"}
    for label, text in (typed | {"Only the rows": "side=front"}).items():
        form.get_by_label(label).fill(text)
    page.keyboard.press("Tab")
    expect(page.locator("#preview")).to_contain_text("of 2 rows")
    page.locator("#go").click()
    claim = "with 75 % confidence at most 50 % of sites fail at 10.5 J/cm²"
    expect(answer).to_contain_text(claim)
    page.reload()
    expect(answer).to_contain_text(claim)
    upload(page, SITES + "10.5,ok,back")
    expect(form.get_by_label("Only the rows")).to_have_value("")


def test_a_file_that_changed_on_disk_is_chosen_again_and_shows_its_figures(page, tmp_path):
    file, form = tmp_path / "steel.csv", page.locator("#upload")
    file.write_bytes(example("steel_staircase.csv").read_bytes())
    form.get_by_label("CSV or Excel file").set_input_files(file)
    expect(page.locator("#preview")).to_contain_text("of 15 rows")
    expect(form.get_by_label("Wavelength")).to_have_count(0)  # its levels are stresses
    os.utime(file, (0, 1e9))
    page.locator("#go").click()
    expect(page.locator("#problem")).to_contain_text("steel.csv has been changed or moved")
    form.get_by_label("CSV or Excel file").set_input_files(file)
    page.locator("#go").click()
    expect(page.locator("#analysis img")).to_have_count(2)
    expect(page.locator("#analysis img").first).to_have_attribute(
        "alt", re.compile(r"chance of failure against .*\[MPa\]")
    )


def test_the_rest_of_the_simulated_sample_runs_to_its_end(page, workspace):
    page.route("**/figures/*", lambda route: None)
    page.get_by_role("button", name="Try it").click()
    page.get_by_role("button", name="Run the rest").click()
    expect(page.locator("#finished")).to_be_visible()
    expect(page.locator("#last")).to_contain_text("truly 9.45 J/cm²")
    assert [line["state"] for line in workspace.overview(find="simulated")] == ["finished"]
