import pytest
from playwright.sync_api import expect

from tests.billing.money import pay, thousand_dollar_bill
from tests.support import SMALL_COMPANY, carrier_user, load, run, staff_user


@pytest.mark.any_database
def test_a_carrier_disputes_a_line_staff_uphold_part_and_the_next_bill_credits_it_with_interest(
    visit, time_machine, quick_pdfs
):
    load(**SMALL_COMPANY)
    bill = thousand_dollar_bill()
    pay(1000, "2017-03-10")
    time_machine.move_to("2017-03-30 15:00 +0000")
    carrier = visit(carrier_user())
    carrier.goto(bill.get_absolute_url())
    carrier.get_by_role("link", name="Line 1", exact=True).click()
    carrier.get_by_role("link", name="Dispute this line").click()
    carrier.get_by_label("Amount disputed").fill("600")
    carrier.get_by_label("Reason").fill("Our records show less.")
    carrier.get_by_role("button", name="Open the dispute").click()
    expect(carrier.get_by_role("status")).to_contain_text("Its number is D-")

    staff = visit(staff_user())
    staff.goto(carrier.url)
    staff.get_by_role("link", name="Resolve").click()
    staff.get_by_label("Credit on line 1").fill("400")
    staff.get_by_label("Explanation").fill("Some were test calls.")
    staff.get_by_role("button", name="Review").click()
    expect(staff.locator("#consequence")).to_contain_text("$400.00 × 20 days × 0.0005 = $4.00")
    with staff.expect_download():
        staff.get_by_role("button", name="See the PDF").click()
    expect(staff.get_by_role("button", name="Confirm and send")).to_be_in_viewport()
    staff.get_by_role("button", name="Confirm and send").click()
    expect(staff.get_by_role("heading", level=1)).to_contain_text("Upheld in part")

    time_machine.move_to("2017-04-06 15:00 +0000")
    run("nightly")
    carrier = visit(carrier_user())
    carrier.goto("/bills/")
    carrier.get_by_role("link", name="A-1-0002").click()
    expect(carrier.get_by_role("row", name="Credit for dispute")).to_contain_text("−$400.00")
    expect(carrier.get_by_role("row", name="Interest for dispute")).to_contain_text("−$4.00")
