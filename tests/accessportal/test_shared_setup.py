"""A row that another company bills by takes the role there too, and its change shows in that company's log."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accessportal.first_run.saving import save_page
from accessportal.setup.catalog import identify
from customers.models import Role
from tariffs.models import Office
from tests.snapshots import built_once
from tests.support import call, day, load, staff_user, write
from tests.two_companies import A, B, call_at_b, clerk, send, set_up_both
from usage.models import Switch

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]
NEEDS_B = "OCN 0047 bills by, so it needs the Billing role there too"
OFFICE = "clli,ocn,name,v,h,prefixes\n"
PATTERNS = "switch,match,direction,trunk_group\n"
FIRST, SECOND = "main,a*,originating,101\n", "main,b*,terminating,101\n"


@built_once
def shared_network():
    set_up_both()
    load(
        offices="clli,ocn,name,v,h,host\nFEEDNHXADS0,0049,Feeder,5,5,\nFED1NHXARS0,0047,Remote of B,6,6,FEEDNHXADS0",
        switches="name,format,time_zone,end_office\ntheirs,standard,UTC,OTHRNHXADS0",
        switch_trunks=PATTERNS + FIRST + SECOND,
    )
    send([call(), call_at_b()], switch="main")
    send([call_at_b(calling="6036660100"), call_at_b(end_office="NEWONHXADS0")], switch="theirs")


def upload(client, name, text):
    url = reverse("setup-upload")
    response = client.post(url, {"uploads": SimpleUploadedFile(f"{name}.csv", text.encode())})
    if response.status_code == 200 and response.context["seal"]:
        kept = response.context["form"].data["kept"]
        return client.post(url, {"kept": kept, "confirm": response.context["seal"]})
    return response


@pytest.mark.each_database
def test_a_file_cannot_change_what_another_company_bills_by():
    shared_network()
    at_a = clerk(A)
    for name, text in [
        ("offices", OFFICE + "WIRENHXADS0,5113,Wire center,9000,1040,"),
        ("offices", OFFICE + "WIRENHXADS0,0049,Wire center,1120,1040,"),
        ("offices", "clli,v,effective\nOURSNHXA01T,9000,2017-02-01"),
        ("offices", OFFICE + "FEEDNHXADS0,0049,Feeder,9000,5,"),
        ("offices", OFFICE + "HOSTNHXADS0,0049,Host,1000,1000,603-875 603-666"),
        ("offices", OFFICE + "NEWONHXADS0,0049,Taken,1,1,"),
        ("switches", "name,format,time_zone\nmain,standard,UTC"),
        ("switch_trunks", PATTERNS + "main,c*,originating,101"),
        ("switch_trunks", PATTERNS + SECOND + FIRST),
    ]:
        assert NEEDS_B in upload(at_a, name, text).text, text
    # Its own rows, with a shared one that the file leaves as it is.
    own = "WIRENHXADS0,5113,Wire center,1120,1040,\nHOSTNHXADS0,0049,Host,1001,1000,603-875 603-444"
    assert upload(at_a, "offices", OFFICE + own).status_code == 302
    assert "HOSTNHXADS0 (Host)" not in clerk(B).get(reverse("activity")).text


def test_nor_can_a_page():
    shared_network()
    load(offices="clli,v,effective\nWIRENHXADS0,1121,2017-03-01")
    at_a = clerk(A)
    office, switch = Office.objects.get(clli="WIRENHXADS0"), Switch.objects.get(name="main")
    typed = {"clli": office.clli, "ocn": "5113", "name": office.name, "v": 9000, "h": 1040}
    for url in (
        reverse("setup-edit", args=["offices", office.pk]),
        reverse("setup-first-version", args=["offices", office.pk]),
        reverse("setup-remove-version", args=["offices", office.pk, office.versions.get().pk]),
        reverse("setup-remove", args=["switch_trunks", switch.trunks.first().pk]),
    ):
        assert NEEDS_B in at_a.post(url, typed).text, url
    assert at_a.get(reverse("map-sample", args=[switch.pk])).status_code == 403
    assert clerk(A, B).get(reverse("map-sample", args=[switch.pk])).status_code == 200

    [file] = identify([(write("offices.csv", OFFICE + "WIRENHXADS0,5113,W,9000,1040,"), "offices.csv")])
    first_run = save_page(
        staff_user(Role.BILLING, A), lambda saver: saver.load(file), confirmed="", today=day("2017-03-01")
    )
    assert NEEDS_B in " ".join(first_run.problems)
    assert Office.objects.get(pk=office.pk).v == 1120


def test_each_company_that_bills_by_a_row_reads_its_change_once():
    shared_network()
    at_both = clerk(A, B)
    assert upload(at_both, "offices", OFFICE + "OURSNHXA01T,0049,Our tandem,7777,1020,").status_code == 302
    load(
        rates="tariff,element,effective,rate\nfederal,local_switching,2018-01-01,0.01234\n"
        "state,local_switching,2018-01-01,0.09876",
        switches="name,format,time_zone\nmain,standard,America/Chicago",
    )
    log = clerk(B).get(reverse("activity")).text
    assert [text in log for text in ("7777", "0.01234", "Chicago", "0.09876")] == [True, True, True, False]
    assert at_both.get(reverse("activity")).text.count("→ 7777") == 1
