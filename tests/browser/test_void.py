import pytest
from playwright.sync_api import expect

from customers.models import Role
from tests.billing.money import thousand_dollar_bill
from tests.support import SMALL_COMPANY, carrier_user, load, run, staff_user


@pytest.mark.any_database
def test_an_approver_voids_a_wrong_bill_and_the_carrier_sees_it_and_its_replacement(
    visit, time_machine, quick_pdfs
):
    load(**SMALL_COMPANY)
    bill = thousand_dollar_bill()
    time_machine.move_to("2017-03-08 15:00 +0000")
    approver = visit(staff_user(Role.APPROVER))
    approver.goto(bill.get_absolute_url())
    approver.get_by_role("link", name="Void this bill").click()
    approver.get_by_label("Reason").fill("The rate should be $0.08.")
    approver.get_by_role("button", name="Review").click()
    expect(approver.locator("#consequence")).to_contain_text("from $1,000.00 to $0.00")
    approver.get_by_role("button", name="Void the bill").click()
    expect(approver.get_by_role("heading", level=1)).to_contain_text("Void")

    load(rates="tariff,element,effective,rate\nstate,local_switching,2010-01-01,0.08")
    run("nightly")
    carrier = visit(carrier_user())
    carrier.goto("/bills/")
    void_row = carrier.get_by_role("row", name="Replaced by A-1-0002")
    expect(void_row).to_contain_text("Void")
    void_row.get_by_role("link", name="A-1-0001").click()
    expect(carrier.get_by_role("main")).to_contain_text("Reason: The rate should be $0.08.")
    carrier.get_by_role("link", name="bill A-1-0002").click()
    expect(carrier.get_by_role("main")).to_contain_text("replaces bill A-1-0001")
    expect(carrier.get_by_role("main")).to_contain_text("$800.00 is unpaid today")
