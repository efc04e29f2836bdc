import pytest
from playwright.sync_api import expect

from tests.support import SMALL_COMPANY, call, carrier_user, import_calls, load, run

pytestmark = pytest.mark.any_database


def test_a_carrier_files_a_pvuc_and_finds_it_on_the_next_bill(visit, time_machine, quick_pdfs):
    time_machine.move_to("2017-01-12 15:00 +0000")
    load(**SMALL_COMPANY, factors="ban,factor,direction,percent,received\nA-1,pvut,originating,10,2017-01-06")
    import_calls(call(1000))
    page = visit(carrier_user())

    page.get_by_role("link", name="File factors").first.click()
    page.get_by_label("Originating PVUC").fill("40")
    expect(page.locator("#preview")).to_contain_text("PVU will be 46%")
    expect(page.locator("#preview")).to_contain_text("takes effect on Jan 12, 2017")
    page.get_by_label("Basis").select_option("traffic_study")
    page.get_by_label("Supporting documents").set_input_files(
        {"name": "study.pdf", "mimeType": "application/pdf", "buffer": b"%PDF"}
    )
    page.get_by_label("I certify").check()
    page.get_by_role("button", name="File these factors").click()
    expect(page.get_by_role("status")).to_contain_text("filed")

    time_machine.move_to("2017-02-06 15:00 +0000")
    run("nightly")
    page = visit(carrier_user())
    page.get_by_role("link", name="A-1-0001").first.click()
    expect(page.locator("main")).to_contain_text("40% + 10% × (1 − 40%) = 46%")
    # 540 minutes at 10¢ and 460 at 1¢.
    expect(page.locator(".stats")).to_contain_text("$58.60")
