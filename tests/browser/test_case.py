import re
from zipfile import ZipFile

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support import (
    INTERSTATE,
    SMALL_COMPANY,
    UNKNOWN,
    call,
    carrier_user,
    import_calls,
    load,
    run,
    staff_user,
)

pytestmark = pytest.mark.any_database
FILINGS = "ban,factor,direction,percent,received\n"
CASE_PAGE = re.compile(r"/cases/\d+/$")
# The form, its review, and the review of its letter.
MOST_STEPS = 3


def press_main_button(page):
    with page.expect_navigation():
        page.locator("main form .btn-primary").first.click()


def start(page, label, **fields):
    page.get_by_role("link", name=label, exact=True).click()
    for name, value in fields.items():
        page.locator(f"[name={name}]").fill(value)


def finish(page):
    for _ in range(MOST_STEPS):
        press_main_button(page)
        if CASE_PAGE.search(page.url):
            return
    pytest.fail(page.locator("main").inner_text())


def move(page, label, **fields):
    start(page, label, **fields)
    finish(page)


def test_a_pvuc_dispute_runs_through_an_audit_and_an_amended_finding_to_the_corrected_bill(
    visit, time_machine, quick_pdfs
):
    time_machine.move_to("2017-01-12 15:00 +0000")
    load(**SMALL_COMPANY, factors=f"{FILINGS}A-1,pvuc,originating,20,2017-01-06")
    import_calls(call(1000))
    time_machine.move_to("2017-05-06 15:00 +0000")
    load(factors=f"{FILINGS}A-1,pvuc,originating,60,2017-04-10")
    import_calls(call(1000, start="2017-04-20 12:00:00"))
    run("nightly")
    staff, carrier = visit(staff_user()), visit(carrier_user())

    staff.get_by_role("link", name="Audit candidates").first.click()
    staff.get_by_role("row", name="PVUC jumped").get_by_role("link").click()
    start(staff, "Dispute the PVUC", text="It tripled.")
    staff.get_by_label("The change from").check()
    finish(staff)
    # 40 points of 1,000 minutes move from 1¢ to 10¢.
    expect(staff.locator(".stats")).to_contain_text("$36.00")
    move(staff, "Start an audit")

    carrier.reload()
    carrier.get_by_role("link", name="Submit records for the audit by May 21, 2017").click()
    expect(carrier.locator(".stats")).to_contain_text("Yours")
    move(carrier, "Submit records for the audit", text="A count of subscribers.")

    staff.reload()
    move(staff, "Find the records inadequate")
    start(staff, "Record the finding", percent="7", text="From a full count.")
    staff.get_by_label("Attachments").set_input_files(
        {"name": "count.txt", "mimeType": "text/plain", "buffer": b"77"}
    )
    press_main_button(staff)
    expect(staff.locator("#consequence")).to_contain_text("53 points below the 60%")
    finish(staff)
    move(staff, "Amend the finding", percent="77", text="A digit was dropped.")
    expect(staff.locator("#findings li")).to_contain_text(["Version 2: 77%", "count.txt"])
    move(staff, "Apply the audit's result")
    with staff.expect_download() as download:
        staff.get_by_role("link", name="Download the record").click()
    assert any(name.endswith("-audit-result.pdf") for name in ZipFile(download.value.path()).namelist())

    staff.set_viewport_size({"width": 375, "height": 800})
    assert staff.evaluate("document.documentElement.scrollWidth") <= 375
    assert Axe().run(staff).response["violations"] == []

    time_machine.move_to("2017-06-06 15:00 +0000")
    run("nightly")
    carrier = visit(carrier_user())
    carrier.goto("/bills/")
    carrier.get_by_role("link", name="A-1-0005", exact=True).click()
    # The carrier was upheld, so 17 more points of April's 1,000 minutes move from 10¢ to 1¢.
    expect(carrier.get_by_role("row", name="Total correction")).to_contain_text("−$15.30")


def test_a_piu_case_with_a_missed_deadline_stays_overdue_until_the_carrier_answers(
    visit, time_machine, quick_pdfs
):
    time_machine.move_to("2017-02-01 15:00 +0000")
    load(**SMALL_COMPANY, factors=f"{FILINGS}A-1,piu,originating,70,2017-01-06")
    import_calls(call(25, called=INTERSTATE), call(75), call(100, called=UNKNOWN))
    staff = visit(staff_user())
    staff.goto("/review/")
    staff.get_by_role("row", name="PIU far from measured").get_by_role("link").click()
    move(staff, "Request the data")

    time_machine.move_to("2017-03-06 15:00 +0000")
    run("nightly")
    staff, carrier = visit(staff_user()), visit(carrier_user())
    overdue = carrier.get_by_role("link", name="Submit your data, overdue since Mar 4, 2017")
    expect(overdue).to_be_visible()
    expect(staff.locator("main")).not_to_contain_text("by Mar 3")
    staff.get_by_role("link", name="Decide the next step").click()
    expect(staff.locator("#deadlines")).to_contain_text("Overdue since Mar 4, 2017")
    move(staff, "Impose a developed PIU (no data provided)")
    expect(staff.locator(".stats div", has_text="In force now")).to_contain_text("25%")

    carrier.reload()
    overdue.click()
    move(carrier, "Submit your data", text="Our study covered December.")
    expect(carrier.locator("#deadlines")).to_contain_text("Answered late, Mar 6, 2017")
    carrier.goto("/")
    expect(overdue).to_have_count(0)
