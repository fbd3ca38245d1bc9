"""A product line on the page, which also tries its routes."""

from playwright.sync_api import expect

import planner
from scenarios.examples import example
from tests.planner.service.page.steps import at_test


def test_from_a_spreadsheet_to_the_next_batch(page, workspace):
    page.get_by_label("Start one from a spreadsheet").fill("<b>HR #1")
    page.get_by_role("button", name="Open it").click()
    expect(page.locator("#trend")).to_contain_text("no campaign yet")
    page.get_by_label("Their spreadsheet").set_input_files(example("mirror_batches.csv"))
    page.get_by_label("Header of the batches").fill("Batch")
    page.locator("#batch-fields").get_by_text("The tests, and what is sought").click()
    page.locator("#batch-fields").get_by_label("Chance of weak").fill("0")
    page.get_by_role("button", name="Add them").dblclick()
    expect(page.locator("#trend")).to_contain_text("b8 (lower)")
    expect(page.get_by_alt_text("Each batch's level")).to_be_visible()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Its prior as a file").click()
    assert planner.load_prior(saved.value.path()) == workspace.line("<b>HR #1").prior
    page.get_by_label("Call its campaign").fill("b13")
    page.get_by_role("button", name="Begin").click()
    at_test(page, 1)
    expect(page.locator("#in-line")).to_have_text("Line <b>HR #1. It learned from 12 batches.")
    page.locator("#to-home").click()
    expect(page.locator("#lines")).to_have_text("<b>HR #1: 13 campaigns")
