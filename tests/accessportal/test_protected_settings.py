import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accessportal.setup.catalog import SETUP_FILES
from common.models import OutgoingMail
from common.setup.cells import text_cells_of
from customers.models import Role
from tariffs.models import Company, RuleSet
from tests.accessportal.page_forms import filled
from tests.accessportal.setup_pages import correct
from tests.support import SMALL_COMPANY, day, load, load_with_effects, run, signed_in, staff_user, write

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]
REFUSED = "Only an administrator of Test Telephone can change its"
CHANGES = {
    "bill_approval": "always",
    "approval_limit": "9000",
    "remit_to": "PO Box 9",
    "late_daily_rate": "0.0001",
}


def with_cell(column, cell):
    header, row = SMALL_COMPANY["companies"].split()[0], SMALL_COMPANY["companies"].splitlines()[-1].strip()
    return f"{header},{column}\n{row},{cell}"


def told():
    return sorted(OutgoingMail.objects.values_list("recipient", flat=True))


def test_billing_changes_none_of_them_on_a_page_but_can_change_the_rest():
    clerk, company = staff_user(Role.BILLING), Company.objects.get()
    before = text_cells_of(SETUP_FILES["companies"], company)
    for column, cell in CHANGES.items():
        assert REFUSED in correct("companies", company, user=clerk, **{column: cell})
    assert REFUSED in correct("companies", company, user=staff_user(Role.APPROVER), remit_to="PO Box 9")
    assert text_cells_of(SETUP_FILES["companies"], Company.objects.get()) == before

    Company.objects.update(remit_to="PO Box 1\nExampleton NH")
    assert not correct("companies", company, user=clerk, name="Renamed", remit_to="PO Box 1\r\nExampleton NH")
    assert told() == []


def test_billing_cannot_reach_the_late_rate_by_a_date_or_a_rule_set():
    clerk, company = staff_user(Role.BILLING), Company.objects.get()
    assert REFUSED in correct("companies", company, user=clerk, late_daily_rate="0", effective="2017-03-01")
    assert REFUSED in correct("companies", company, user=clerk, rules="hollis")
    assert REFUSED in correct("rule_sets", RuleSet.objects.get(code="union"), user=clerk, late_daily_rate="0")

    load(companies="ocn,effective,late_daily_rate\n0049,2017-03-01,0.0001")
    url = reverse("setup-remove-version", args=["companies", company.pk, company.versions.get().pk])
    assert REFUSED in signed_in(clerk).post(url).text
    assert str(Company.objects.get().on(day("2017-03-01")).late_rate.normalize()) == "0.0001"


def test_nor_by_a_file_or_a_first_run_page():
    clerk = signed_in(staff_user(Role.BILLING))
    upload = SimpleUploadedFile("companies.csv", with_cell("remit_to", "PO Box 9").encode())
    page = clerk.post(reverse("setup-upload"), {"uploads": upload})
    assert f"companies.csv, line 2: {REFUSED} remit-to address" in page.text

    url = reverse("first-run-company", args=[Company.objects.get().pk])
    assert REFUSED in clerk.post(url, filled(clerk.get(url), {"company-remit_to": "PO Box 9"})).text
    assert Company.objects.get().remit_to == ""


@pytest.mark.each_database
def test_the_other_administrators_are_told_once_and_by_the_command_all_are():
    load(companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    everywhere, own = staff_user(), staff_user(ocn="0049")
    staff_user(ocn="0047")
    staff_user(Role.APPROVER)
    assert not correct("companies", Company.objects.get(ocn="0049"), user=own, approval_limit="900")
    assert told() == [everywhere.email]
    assert "Was: $500.00\n  Now: $900.00" in OutgoingMail.objects.get().body

    OutgoingMail.objects.all().delete()
    run("load", "--dry-run", write("companies.csv", with_cell("remit_to", "PO Box 8")))
    for _ in range(2):
        load_with_effects(companies=with_cell("remit_to", "PO Box 9"))
    assert told() == [own.email, everywhere.email]
