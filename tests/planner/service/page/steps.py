"""What several tests do on the page."""

from playwright.sync_api import expect


def at_test(page, number):
    expect(page.locator("#number")).to_have_text(str(number))
    expect(page.locator("#survived")).to_be_enabled()


def upload(page, text):
    file = {"name": "tests.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("CSV or Excel file").set_input_files(file)
