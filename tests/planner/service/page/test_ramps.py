"""Ramps on the page, and so over HTTP."""

from playwright.sync_api import expect

from scenarios.examples import example
from tests.planner.service.page.steps import at_test, upload


def test_a_campaign_of_ramps(page, workspace):
    page.get_by_label("Ramp (R-on-1):").check()
    page.get_by_label("Name").fill("fibre")
    page.get_by_label("Lowest level").fill("2")
    page.get_by_label("Highest level").fill("50")
    page.get_by_role("button", name="Start", exact=True).click()
    at_test(page, 1)
    expect(page.locator("#exposure")).to_contain_text("in steps of")
    page.locator("#applied").fill("21")
    page.get_by_label("Last level outlasted").fill("18,5")
    page.get_by_role("button", name="Damaged").click()
    at_test(page, 2)
    (record,) = workspace.open("fibre").records
    assert (record.value("intact_level"), record.level) == (18.5, 21)
    page.keyboard.press("d")  # with the first level still in the field
    expect(page.locator("#slip-words")).to_contain_text("the ramp's first level")


def test_a_file_of_ramps_is_recognised(page):
    upload(page, example("mirror_ramps.csv").read_text("utf-8"))
    page.get_by_role("button", name="Yes: they are ramps").click()
    expect(page.locator("#question")).to_be_hidden()
    page.locator("#upload button.strong").click()
    expect(page.locator("#analysis")).to_contain_text("R-on-1")
