"""From an empty installation to a closed month, on Union's filed rates and made-up interstate ones.

9999-EXA has 1,000 intrastate minutes at 0.010000 + 0.009651 + 0.003924, which is $23.57, and 500 interstate
minutes at 0.01, which is $5.00. Its old invoice of $1,000.00 is ten days late on November 30, which is $5.00.

9999-EXB has 100 interstate minutes through another company's tandem, 19 miles away, at 40%:
100 × 0.005 + 100 × 19 × 0.40 × 0.001 + 100 × 0.002 = $1.46.
"""

import pytest
from playwright.sync_api import expect

from tests.support import run, staff_user, write

CALLS = """
    start,seconds,direction,calling,called,end_office,trunk_group,cic
    2026-11-10 12:00:00,30000,O,6035550100,6035550199,EXMPNHXADS0,101,9001
    2026-11-11 12:00:00,30000,O,6035550100,6035550199,EXMPNHXADS0,101,9001
    2026-11-11 12:00:00,30000,O,6035550101,2125550199,NEWTNHXADS0,102,9001
    2026-11-12 12:00:00,6000,T,2125550198,6035550100,EXMPNHXADS0,201,9002"""
OPENING_ITEMS = """
    ban,invoice,bill_date,due_date,amount
    9999-EXA,OLD-1,2026-10-20,2026-11-20,1000.00"""
# The old system lost 50 interstate minutes.
OLD_BILLS = """
    ban,bill_date,amount,rated_as,minutes
    9999-EXA,2026-11-30,4.50,interstate,450
    9999-EXA,2026-11-30,28.57,,
    9999-EXB,2026-11-30,1.46,,"""


@pytest.mark.any_database
def test_a_company_moves_in_bills_takes_a_check_and_closes_its_month(visit, time_machine, quick_pdfs):
    time_machine.move_to("2026-12-02 15:00 +0000")
    page = visit(staff_user())
    page.get_by_role("link", name="Start").click()
    enter_the_company(page)
    enter_offices(page)
    enter_a_carrier(page)
    upload_calls(page)
    complete_the_draft(page)
    bring_over_opening_items(page)
    compare_with_the_old_bills(page)
    approve_the_first_bills(page)
    take_one_check_for_both_accounts(page)
    close_november(page)
    # The PDFs of approved bills wait for the overnight job, and `verify` asks for them.
    run("nightly")
    assert "Bills against the ledger" in run("verify")


def fill(scope, boxes):
    for label, value in boxes.items():
        scope.get_by_label(label, exact=True).fill(value)


def choose(scope, label, option):
    scope.get_by_label(label, exact=True).select_option(label=option)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def menu(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def enter_the_company(page):
    fill(page, {"OCN": "9999", "Name": "Example Telephone", "State": "NH", "Time zone": "America/New_York"})
    choose(page, "Filed tariff", "Union Telephone Company, NHPUC No. 10")
    fill(page, {"Interstate tariff": "made-up-interstate", "Interstate rates in force from": "2026-07-01"})
    page.get_by_label("Interstate originating local switching").fill("0.01")
    page.get_by_label("Interstate terminating local switching").fill("0.005")
    press(page, "Save and continue")


def enter_offices(page):
    fill(page, {"CLLI, office 1": "EXMPNHXADS0", "Name, office 1": "Exampleton"})
    fill(page, {"V, office 1": "4300", "H, office 1": "1400"})
    fill(page, {"CLLI, office 2": "SMPLNHXA01T", "Name, office 2": "Sample City tandem"})
    fill(page, {"V, office 2": "4350", "H, office 2": "1370", "OCN, office 2": "9998"})
    press(page, "Save and continue")


def enter_a_carrier(page):
    carrier = page.get_by_role("group", name="Carrier 1")
    fill(carrier, {"Carrier": "Example Long Distance", "ACNA": "EXA", "BAN": "9999-EXA", "CICs": "9001"})
    fill(carrier, {"Bill day": "last", "Opened": "2005-03-01", "Billing from (optional)": "2026-11-01"})
    fill(carrier, {"Trunk group, trunk group 1": "101"})
    choose(carrier, "Transport, trunk group 1", "Direct to the end office")
    press(page, "Save and continue")


def upload_calls(page):
    """The file has an office, a CIC and two trunk groups that were not entered."""
    page.get_by_label("Call files").set_input_files(write("calls.csv", CALLS))
    press(page, "Upload and import")
    fill(page, {"Name, NEWTNHXADS0": "Newtown", "V, NEWTNHXADS0": "4310", "H, NEWTNHXADS0": "1410"})
    cic = page.get_by_role("group", name="CIC 9002")
    fill(cic, {"Carrier": "Example Long Distance", "ACNA": "EXA", "BAN": "9999-EXB", "Opened": "2010-01-01"})
    choose(page, "Transport, 102 of 9999-EXA", "Direct to the end office")
    choose(page, "Transport, 201 of CIC 9002", "Tandem-switched")
    choose(page, "Tandem or first switch, 201 of CIC 9002", "SMPLNHXA01T (Sample City tandem)")
    choose(page, "Serving wire center, 201 of CIC 9002", "SMPLNHXA01T (Sample City tandem)")
    press(page, "Accept and continue")


def complete_the_draft(page):
    page.get_by_label("Rate, in dollars, terminating tandem-switched facility in made-up").fill("0.001")
    page.get_by_label("Rate, in dollars, terminating tandem-switched termination in made-up").fill("0.002")
    page.get_by_label("Percent, SMPLNHXA01T to EXMPNHXADS0").fill("40")
    press(page, "Save and show the draft")
    expect(page.get_by_role("cell", name="$1.46", exact=True)).to_be_visible()
    press(page, "Continue to approval")
    expect(page.get_by_role("button", name="Approve and issue for $28.57")).to_be_visible()


def bring_over_opening_items(page):
    page.goto("/setup/opening_items/")
    page.get_by_role("link", name="Upload a file").click()
    page.locator("input[type=file]").set_input_files(write("opening_items.csv", OPENING_ITEMS))
    press(page, "Load")
    expect(page.get_by_role("main")).to_contain_text("opening_items: 1 added")


def compare_with_the_old_bills(page):
    menu(page, "Parallel run")
    page.locator("input[type=file]").set_input_files(write("old-bills.csv", OLD_BILLS))
    press(page, "Compare")
    expect(page.get_by_role("heading", level=1)).to_contain_text("1 of 2")
    expect(page.get_by_role("main")).to_contain_text("We have 50 more minutes, which explains $0.50.")
    menu(page, "Bills")
    expect(page.get_by_role("main")).to_contain_text("No bills yet")


def approve_the_first_bills(page):
    """The first run has the company approve every bill, so the overnight job leaves both as drafts."""
    run("nightly")
    menu(page, "Drafts")
    page.get_by_role("link", name="9999-EXA").click()
    expect(page.get_by_role("row", name="Amount due")).to_contain_text("$1,033.57")
    press(page, "Approve and issue for $33.57")
    page.get_by_role("link", name="9999-EXB").click()
    press(page, "Approve and issue for $1.46")


def take_one_check_for_both_accounts(page):
    menu(page, "Home")
    page.get_by_role("link", name="Enter a receipt").click()
    page.get_by_role("link", name="Example Long Distance").click()
    page.get_by_label("Total, in dollars").fill("1,035.03")
    page.get_by_label("Check or transfer number").fill("004417")
    press(page, "Fill oldest first")
    press(page, "Review")
    press(page, "Record the receipt")
    menu(page, "Bills")
    for number in ("9999-EXA-0001", "9999-EXB-0001"):
        expect(page.get_by_role("row", name=number)).to_contain_text("Paid")


def close_november(page):
    """The check came in December, so November ends with everything owed."""
    menu(page, "Month end")
    page.get_by_role("link", name="Example Telephone").click()
    page.get_by_role("link", name="Close November 2026").click()
    page.get_by_role("combobox").select_option(label="November 2026")
    press(page, "Review")
    press(page, "Close the month")
    page.get_by_role("row", name="November 2026").get_by_role("link", name="Aging").click()
    expect(page.get_by_role("row", name="Total").last).to_contain_text("$1,035.03")
