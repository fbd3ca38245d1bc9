"""Raster scans on the page, in headless Chromium."""

from playwright.sync_api import expect

from scenarios.examples import example
from tests.planner.service.page.steps import at_test, upload


def start(page, question, name, fields):
    page.get_by_label(question).check()
    for label, text in {"Name": name, **fields}.items():
        page.locator("#new").get_by_label(label).fill(text)
    page.get_by_role("button", name="Start", exact=True).click()
    at_test(page, 1)


def test_scans_from_the_form_to_the_density(page, workspace):
    fields = {"Lowest level": "2", "Highest level": "50", "Area that may be scanned": "1000 mm2"}
    start(page, "Raster scans:", "grating", fields)
    campaign = workspace.open("grating")
    planned = campaign.next().area
    expect(page.locator("#exposure")).to_contain_text(f"{planned:g} cm²")
    page.keyboard.press("s")
    at_test(page, 2)
    page.locator("#damages").fill("3")
    page.locator("#area").fill("0,5")
    page.get_by_role("button", name="Damaged").click()
    at_test(page, 3)
    expect(page.locator("#headline")).to_contain_text("3 damage sites in 2 scans")
    assert [r.value("area") for r in campaign.records] == [planned, 0.5]
    assert campaign.settings.total_area == 10
    expect(page.locator("img[data-figure]:not(.old)")).to_have_count(1)


def test_a_qualification_by_scans(page, workspace):
    start(page, "Verdict on scans", "lens", {"Level to qualify": "10"})
    page.keyboard.press("s")
    expect(page.get_by_text("Under Damage sites, type the count")).to_be_visible()
    page.locator("#damages").fill("0")
    page.locator("#area").fill("20")
    page.get_by_role("button", name="Survived").click()
    at_test(page, 2)
    expect(page.locator("#exposure")).to_contain_text("8.434 cm²")
    page.locator("#damages").fill("0")
    page.get_by_role("button", name="Survived").click()
    expect(page.locator("#finished-word")).to_have_text("Passed")
    assert workspace.open("lens").kind == "raster-qualification"


def test_a_file_of_scans(page):
    upload(page, example("window_raster.csv").read_text("utf-8"))
    expect(page.locator("#question")).to_contain_text("“Find the damage density of raster scans”")
    page.get_by_label("What to do").select_option("raster")
    expect(page.get_by_label("Role of Area")).to_have_value("area")
    page.get_by_role("button", name="Go").click()
    expect(page.locator("#analysis")).to_contain_text("14 damage sites in 7 scans")
