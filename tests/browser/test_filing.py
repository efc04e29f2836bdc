import pytest
from playwright.sync_api import expect

from customers.models import CarrierRole
from tests.factors.test_draft import add_accounts, figures_of, filed
from tests.factors.test_filing import FACTORS
from tests.support import SMALL_COMPANY, call, carrier_user, import_calls, load, run

pytestmark = pytest.mark.any_database


def test_a_carrier_files_a_pvuc_and_finds_it_on_the_next_bill(visit, time_machine, quick_pdfs):
    time_machine.move_to("2017-01-12 15:00 +0000")
    load(**SMALL_COMPANY, factors="ban,factor,direction,percent,received\nA-1,pvut,originating,10,2017-01-06")
    import_calls(call(1000))
    page = visit(carrier_user())

    page.get_by_role("link", name="File factors").first.click()
    page.get_by_label("Originating PVUC").fill("40")
    page.get_by_role("button", name="Review").click()
    expect(page.locator(".changes")).to_contain_text("= 46%")
    expect(page.locator(".changes")).to_contain_text("Jan 12, 2017")
    page.get_by_label("Basis").select_option("traffic_study")
    page.get_by_label("Supporting documents").set_input_files(
        {"name": "study.pdf", "mimeType": "application/pdf", "buffer": b"%PDF"}
    )
    page.get_by_label("I certify").check()
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_role("status")).to_contain_text("filed")

    time_machine.move_to("2017-02-06 15:00 +0000")
    run("nightly")
    page = visit(carrier_user())
    page.get_by_role("link", name="A-1-0001").first.click()
    expect(page.locator("main")).to_contain_text("40% + 10% × (1 − 40%) = 46%")
    # 540 minutes at 10¢ and 460 at 1¢.
    expect(page.locator(".stats")).to_contain_text("$58.60")


def tab_to(page, target, key="Tab"):
    target.wait_for()
    for _ in range(80):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press(key)
    pytest.fail(f"The keyboard does not reach {target}")


def choose(page, role, name):
    """Follows a link or button by keyboard, and waits for the next page."""
    tab_to(page, page.get_by_role(role, name=name).first)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def certify_and_submit(page):
    tab_to(page, page.get_by_label("I certify"))
    page.keyboard.press("Space")
    choose(page, "button", "Submit")


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")


def test_a_quarter_is_filed_by_keyboard_across_a_draft_and_a_withdrawal(visit, time_machine, quick_pdfs):
    time_machine.move_to("2017-04-10 15:00 +0000")
    load(**SMALL_COMPANY, factors=FACTORS + figures_of("A-1"))
    add_accounts(3)
    page = visit(carrier_user())
    choose(page, "link", "File factors")
    tab_to(page, page.get_by_label("Originating PIU, A-1"))
    page.keyboard.type("83")
    page.keyboard.press("Enter")
    paste(page, "61%\t71\r\n62\t\r\n")
    paste(page, "BAN\tOriginating\tTerminating\na-3\t\t72\nZ-9\t1\t2\n")
    expect(page.locator("#paste-report")).to_have_text("Pasted 1 figure. 2 others matched no account or box.")
    expect(page.locator("#save-state")).to_have_text("Draft saved.")
    page.reload()
    expect(page.locator("td.changed")).to_have_count(5)
    expect(page.get_by_role("button", name="Same as last quarter")).to_be_hidden()
    choose(page, "button", "Sign out")

    page = visit(carrier_user(role=CarrierRole.ADMINISTRATOR))
    choose(page, "link", "File factors")
    choose(page, "button", "Review")
    expect(page.locator(".changes")).to_contain_text("60% → 83%")
    certify_and_submit(page)
    assert [percent for *_, percent in filed()] == [83, 70, 61, 71, 62, 72]

    choose(page, "link", "Withdraw: A-1 originating PIU 83%")
    choose(page, "button", "Withdraw the filing")
    choose(page, "link", "File factors")
    choose(page, "button", "Same as last quarter")
    certify_and_submit(page)
    expect(page.get_by_role("row", name="Originating PIU")).to_contain_text("60%")
    assert len(filed()) == 7


def test_thirty_unchanged_accounts_reach_submit_in_the_first_screen(visit, time_machine):
    time_machine.move_to("2017-04-10 15:00 +0000")
    load(**SMALL_COMPANY, factors=FACTORS + figures_of("A-1"))
    add_accounts(30)
    page = visit(carrier_user())
    page.get_by_role("link", name="File factors").first.click()
    expect(page.get_by_role("button", name="Same as last quarter")).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Same as last quarter").click()
    for width in (1280, 375):
        page.set_viewport_size({"width": width, "height": 720})
        expect(page.get_by_role("button", name="Submit for 30 accounts")).to_be_in_viewport(ratio=1)
