import pytest
from playwright.sync_api import expect

from tests.support import SMALL_COMPANY, call, carrier_user, import_calls, load, run, staff_user

pytestmark = pytest.mark.any_database


def test_a_case_runs_from_a_flagged_filing_through_an_audit_to_the_next_bill(visit, time_machine, quick_pdfs):
    time_machine.move_to("2017-01-12 15:00 +0000")
    load(**SMALL_COMPANY, factors="ban,factor,direction,percent,received\nA-1,pvuc,originating,20,2017-01-06")
    import_calls(call(1000))
    carrier = visit(carrier_user())
    carrier.goto("/factors/file/")
    carrier.get_by_label("IP count").fill("600")
    carrier.get_by_label("Total count").fill("1000")
    carrier.get_by_role("button", name="Use 60% as the PVUC").click()
    carrier.get_by_label("Basis").select_option("form_477")
    carrier.get_by_label("I certify").check()
    carrier.get_by_role("button", name="File these factors").click()
    expect(carrier.get_by_role("link", name="Receipt")).to_be_visible()

    time_machine.move_to("2017-02-06 15:00 +0000")
    run("nightly")
    staff, carrier = visit(staff_user()), visit(carrier_user())

    def move(page, label, *, review=False, **fields):
        page.get_by_role("link", name=label).click()
        for name, value in fields.items():
            page.locator(f"[name={name}]").first.check() if value is True else page.locator(
                f"[name={name}]"
            ).fill(value)
        page.get_by_role("button", name="Review" if review else "Send").click()

    staff.get_by_role("link", name="Audit candidates").first.click()
    staff.get_by_role("row", name="PVUC jumped").get_by_role("link").click()
    staff.get_by_role("link", name="Dispute the PVUC").click()
    staff.get_by_label("The change from").check()
    staff.get_by_label("in writing").fill("It tripled.")
    staff.get_by_role("button", name="Send").click()
    move(staff, "Start an audit")

    carrier.goto(staff.url)
    expect(carrier.locator(".stats")).to_contain_text("Yours")
    move(carrier, "Submit records for the audit", text="A count of subscribers.")

    staff.reload()
    move(staff, "Find the records inadequate", review=True)
    # 40 points of 1,000 minutes move from 1¢ to 10¢.
    expect(staff.locator("#consequence")).to_contain_text("$36.00")
    staff.get_by_role("button", name="Confirm").click()
    move(staff, "Record the finding", percent="25", text="Half were not IP.")
    move(staff, "Apply the audit's result", review=True)
    staff.get_by_role("button", name="Confirm").click()
    expect(staff.get_by_role("link", name="Audit result (PDF)")).to_be_visible()

    time_machine.move_to("2017-03-06 15:00 +0000")
    run("nightly")
    carrier = visit(carrier_user())
    carrier.goto("/bills/")
    carrier.get_by_role("link", name="A-1-0002", exact=True).click()
    expect(carrier.get_by_role("row", name="Total correction")).to_contain_text("$36.00")
