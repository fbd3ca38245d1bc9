"""A second stress on the page, whose fields and questions come from the declarations."""

from playwright.sync_api import expect

from scenarios.examples import example
from tests.planner.service.page.steps import upload


def test_a_second_level_is_named_and_its_value_typed(page):
    upload(page, example("capacitor_ovens.csv").read_text("utf-8"))
    page.get_by_label("What to do").select_option(label="Predict the lifetime")
    page.get_by_label("Role of Temperature [°C]").select_option("second_level")
    expect(page.get_by_label("Role of Voltage [V]")).to_have_value("level")
    page.get_by_label("Second level in use").fill("70")
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis")).to_contain_text("All results hold at 70 °C")


def test_what_the_loads_are_is_asked_and_the_ratio_typed(page):
    upload(page, example("steel_ratios.csv").read_text("utf-8").replace(" amplitude", ""))
    page.get_by_label("What to do").select_option(label="Fit the S-N curve")
    page.get_by_role("button", name="The amplitude").click()
    expect(page.get_by_label("Role of R", exact=True)).to_have_value("ratio_column")
    page.get_by_label("Stress ratio R").fill("0.1")
    page.get_by_role("button", name="Go", exact=True).click()
    expect(page.locator("#analysis")).to_contain_text("MPa amplitude at R = 0.1")
