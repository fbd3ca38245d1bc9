"""From a new campaign to an issued report and its second revision, in the browser."""

import base64
from pathlib import Path

from playwright.sync_api import expect

from tests.pictures import micrograph
from tests.planner.service.page.steps import at_test, upload


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def choose(field, name, content):
    field.set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def confirm_issue(page):
    with page.expect_download() as saved:
        button(page, "Issue it").dblclick()
    expect(page.locator("dialog.asking")).to_have_count(0)
    return Path(saved.value.path()).read_bytes()


def test_a_campaign_is_issued_with_a_micrograph_reopened_corrected_and_issued_again(
    page, workspace
):
    expect(page.locator("#unnamed")).to_contain_text("no authentication")
    page.get_by_label("Who is working?").fill("Zoë <b>")
    page.get_by_label("Name").fill("mirror 7")
    page.get_by_label("Lowest level").fill("2")
    page.get_by_label("Highest level").fill("50")
    button(page, "Start").click()
    for number, key in enumerate("sd", 1):
        at_test(page, number)
        page.keyboard.press(key)
    at_test(page, 3)
    expect(page.get_by_label("It belongs to")).to_contain_text("test 2")
    page.get_by_label("It belongs to").select_option("2")
    choose(page.get_by_label("Picture: PNG"), "site.png", b"<svg onload='alert(1)'/>")
    button(page, "Attach").click()
    expect(page.locator("#problem")).to_contain_text("site.png is not a PNG")
    choose(page.get_by_label("Picture: PNG"), "site.tif", micrograph("site.tif").content)
    button(page, "Attach").dblclick()
    expect(page.get_by_alt_text("Picture 1, of test 2")).to_have_js_property("naturalWidth", 160)

    button(page, "Issue…").click()
    expect(page.locator("dialog.asking")).to_contain_text("Missing conditions: customer")
    first = confirm_issue(page)
    expect(page.locator("#issued")).to_contain_text("Report 1, revision 1")
    campaign = workspace.open("mirror 7")
    assert base64.b64encode(campaign.picture(1)) in first
    for control in ("#survived", "#undo", "#plan", "#issue", "#attach", "#history button >> nth=0"):
        expect(page.locator(control)).to_be_hidden()
    page.keyboard.press("u")
    page.reload()
    expect(page.locator("#unnamed")).to_be_hidden()

    button(page, "Reopen…").click()
    page.get_by_label("Reason, which").fill("the site was misnamed")
    page.get_by_label("Reopened by").fill("head")
    button(page, "Reopen it").click()
    expect(page.locator("#history")).to_contain_text("Reopened after report 1")
    page.get_by_label("Correct test 2").click()
    page.locator("#edit").get_by_label("Site").fill("B7")
    button(page, "Save").click()
    expect(page.locator("#history")).to_contain_text("no reason given")
    button(page, "Issue…").click()
    second = confirm_issue(page)
    assert b"the site was misnamed" in second and second == campaign.issued_report(2)
    with page.expect_download() as saved:
        button(page, "Download revision 1").click()
    assert Path(saved.value.path()).read_bytes() == first
    assert [(entry.kind, entry.by) for entry in campaign.history] == [
        *((kind, "Zoë <b>") for kind in ("recorded", "recorded", "attached", "issued")),
        *((kind, "head") for kind in ("reopened", "corrected", "issued")),
    ]
    assert campaign.created_by == "Zoë <b>"

    page.get_by_role("link", name="Campaigns").click()
    page.get_by_text("Issued reports").click()
    forged = second.replace(b"misnamed", b"misjudged")
    copies = {"Superseded": first, "Valid": second, "Altered": forged, "Unknown": b"<p>1"}
    for state, content in copies.items():
        choose(page.get_by_label("Verify a copy"), "copy.html", content)
        expect(page.locator("#verdict")).to_contain_text(f"{state}. copy.html")


def test_a_record_from_elsewhere_is_not_issued_unseen(page, bench):
    bench.record(9, "failed")
    at_test(page, 2)
    button(page, "Issue…").click()
    page.get_by_label("Issued by").fill("head")
    bench.record(5, "failed")
    button(page, "Issue it").click()
    expect(page.locator("#problem")).to_contain_text("Stored record 2")
    assert not bench.snapshot().last_issue


def test_a_file_is_issued_and_kept(page, workspace):
    text = "fluence,outcome\n8,survived\n11,failed\n12,survived\n15,failed\n"
    upload(page, text)
    expect(page.locator("#preview")).to_contain_text("survived")
    button(page, "Go").click()
    button(page, "Issue…").click()
    page.get_by_label("Issued by").fill("head")
    content = confirm_issue(page)
    (report,) = (each.report for each in workspace.reports.all() if not each.report.campaign)
    assert (workspace.reports.content(report), report.by) == (content, "head")
    assert workspace.reports.records(report) == text.encode()
