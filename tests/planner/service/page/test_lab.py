"""The letterhead's form on the home view."""

from PIL import Image
from playwright.sync_api import expect


def test_the_letterhead_is_set_from_the_page(page, workspace, tmp_path):
    Image.new("RGB", (90, 30), "navy").save(logo := tmp_path / "logo.tif")
    (wrong := tmp_path / "notes.png").write_text("no picture")
    page.get_by_text("Letterhead of the reports").click()
    page.get_by_label("Laboratory").fill("<b>Lab")
    workspace.set_lab(address="set in another window")
    save = page.get_by_role("button", name="Save the letterhead")
    page.get_by_label("Logo:").set_input_files(wrong)
    save.click()
    expect(page.locator("#problem")).to_contain_text("notes.png is not a PNG")
    page.get_by_label("Logo:").set_input_files(logo)
    save.click()
    expect(page.locator("#lab")).to_contain_text("Saved.")
    expect(page.get_by_alt_text("The lab's logo")).to_have_js_property("naturalWidth", 90)
    stored = {"name": "<b>Lab", "address": "set in another window", "logo": True}
    assert workspace.lab.to_dict() == stored
    page.get_by_role("button", name="Remove the logo").click()
    expect(page.locator("#lab")).to_contain_text("The logo is removed.")
    assert not workspace.lab.logo
