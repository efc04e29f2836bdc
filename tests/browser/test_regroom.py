import pytest
from playwright.sync_api import expect

from billing.bills.waiting import waiting_corrections
from customers.models import Role
from tariffs.models import Rate
from tests.support import SMALL_COMPANY, account, bill_through, call, import_calls, load, staff_user

pytestmark = pytest.mark.any_database

TANDEM_ROUTE = {
    "routes": """
        ban,trunk_group,transport,serving_wire_center,first_switch
        A-1,101,tandem,OURSNHXA01T,OURSNHXA01T""",
    "rates": """
        tariff,element,effective,rate
        state,tandem_switching,2010-01-01,0.02
        state,tandem_switched_facility,2010-01-01,0
        state,tandem_switched_termination,2010-01-01,0""",
}


@pytest.fixture
def page(visit, time_machine):
    """A clerk, after a bill for 1,000 minutes at $0.10 of local switching and $0.02 of tandem switching."""
    time_machine.move_to("2017-03-25 15:00 +0000")
    load(**SMALL_COMPANY)
    load(**TANDEM_ROUTE)
    import_calls(call(1000))
    bill_through("2017-03-05")
    return visit(staff_user(Role.BILLING))


def test_a_clerk_regrooms_a_route_from_a_date_and_no_past_bill_moves(page):
    page.goto("/setup/routes/")
    page.get_by_role("link", name="Edit Trunk group 101").click()
    page.get_by_label("Transport").select_option("direct")
    page.get_by_label("It was always wrong").check()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#consequence")).to_contain_text("$20.00 credit")
    expect(page.locator("[name=effective]")).to_be_hidden()

    page.get_by_label("It changed on a date").check()
    page.locator("[name=effective]").fill("2017-03-21")
    page.get_by_role("button", name="Review again").click()
    expect(page.locator("#consequence")).to_contain_text("No past bill changes")
    page.get_by_role("button", name="Confirm and save").click()
    expect(page.get_by_role("status")).to_contain_text("Saved")
    expect(page.locator("tbody")).to_contain_text("Direct to the end office")

    page.get_by_role("link", name="1 change").click()
    expect(page.locator(".timeline li").first).to_contain_text("Tandem-switched")
    expect(page.locator(".timeline li").last).to_contain_text("From Mar 21, 2017")
    assert not waiting_corrections(account()).lines


def test_a_large_upload_is_previewed_in_the_background_with_no_worker(page, monkeypatch):
    monkeypatch.setattr("accessportal.setup.review.MOST_BILLS_IN_REQUEST", 0)
    rates = b"tariff,element,effective,rate\nstate,local_switching,2017-01-01,0.08"
    page.goto("/setup/upload/")
    page.get_by_label("Files").set_input_files({"name": "rates.csv", "mimeType": "text/csv", "buffer": rates})
    page.get_by_role("button", name="Load").click()
    expect(page.locator("#consequence")).to_contain_text("$20.00 credit", timeout=20_000)
    assert not Rate.objects.filter(effective="2017-01-01").exists()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("status")).to_contain_text("rates: 1 added.")
