"""Slow work on the page: its bar, and that stopping it frees the service."""

import pytest
from playwright.sync_api import expect


@pytest.fixture
def at_work(page):
    """A line with so many batches that adding them takes minutes."""
    lines = [f"b{batch},{5 + row},{row > 4}" for batch in range(400) for row in range(10)]
    content = "\n".join(["batch,fluence,damaged", *lines]).encode()
    file = {"name": "many.csv", "mimeType": "text/csv", "buffer": content}
    page.get_by_label("Start one from a spreadsheet").fill("many")
    page.get_by_role("button", name="Open it").click()
    expect(page.locator("#trend")).to_contain_text("no campaign yet")
    page.get_by_label("Their spreadsheet").set_input_files(file)
    page.get_by_label("Header of the batches").fill("batch")
    with page.expect_request("**/batches?*") as sent:
        page.get_by_role("button", name="Add them").click()
    return sent.value.headers["work-id"]


def test_stop_ends_the_work_of_the_service(page, address, workspace, at_work):
    expect(page.locator("#working")).to_contain_text("the batches: ")
    expect(page.locator("#working")).to_contain_text(" of 400")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#problem")).to_contain_text("Stopped.")
    expect(page.locator("#working")).to_be_hidden()
    assert page.request.get(f"{address}api/v1/work/{at_work}").status == 404
    assert all(each["tests"] == 10 for each in workspace.overview())
