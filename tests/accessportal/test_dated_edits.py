"""Editing a dated row on its page: changed on a date, always wrong, or from the next bill."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.models import Activity
from customers.billing_settings import settings_on
from customers.models import Role, Route
from tariffs.models import Company, Office
from tests.support import (
    SMALL_COMPANY,
    account,
    bill_through,
    day,
    load,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
    write,
)

pytestmark = pytest.mark.any_database
FGA_FROM_MARCH = "ban,trunk_group,transport,effective\nA-1,101,fga,2017-03-01"


@pytest.fixture
def clerk(company, time_machine):
    time_machine.move_to("2017-03-25 15:00 +0000")
    return signed_in(staff_user(Role.BILLING))


def route_url():
    return f"/setup/routes/{Route.objects.get().pk}/"


def as_shown(client, url, **typed):
    """What a browser would send, with these fields changed."""
    form = client.get(url).context["form"]
    shown = {field.name: field.value() for field in form}
    return {name: value for name, value in shown.items() if value not in (None, False)} | typed


def edit(client, url, **typed):
    consequence, response = review_and_confirm(client, url, as_shown(client, url, **typed))
    assert response.status_code == 302
    return consequence


def versions(row):
    return {str(version.effective): version.values for version in row.versions.all()}


def test_a_change_on_a_date_stores_only_what_changed_and_only_once(clerk):
    bill_through("2017-03-05")
    data = as_shown(clerk, route_url(), transport="fga", when="date", effective="2017-03-21")
    review = clerk.post(route_url(), data)
    assert "No past bill changes" in review.context["consequence"]
    assert "from Mar 21, 2017. Transport: Direct to the end office → Feature Group A" in review.text
    assert not versions(Route.objects.get())
    for _ in range(2):
        assert clerk.post(route_url(), data | {"confirm": review.context["seal"]}).status_code == 302
    assert Route.objects.get().transport == "direct"
    assert versions(Route.objects.get()) == {"2017-03-21": {"transport": "fga"}}
    assert Activity.objects.filter(action="Changed route from a date").count() == 1


def test_the_answer_and_the_date_must_agree_and_a_far_date_is_asked_about(clerk):
    def page(**typed):
        return clerk.post(route_url(), as_shown(clerk, route_url(), transport="fga", **typed)).text

    assert "Give the day that it changed" in page(when="date")
    assert "You gave a date" in page(when="always", effective="2017-03-21")
    assert "Mar 26, 2018 is more than a year away" in page(effective="2018-03-26")
    assert "more than a year away" not in page(effective="2018-03-25")
    assert (Route.objects.get().transport, versions(Route.objects.get())) == ("direct", {})


def test_always_wrong_corrects_each_value_in_the_version_that_gave_it(clerk):
    load(routes=FGA_FROM_MARCH)
    edit(clerk, route_url(), transport="tandem", first_switch="OURSNHXA01T", when="always")
    route = Route.objects.get()
    assert (route.transport, route.first_switch.clli) == ("direct", "OURSNHXA01T")
    assert versions(route) == {"2017-03-01": {"transport": "tandem"}}


def test_a_post_with_no_answer_is_undated_and_never_copies_todays_values_back(clerk):
    load(routes=FGA_FROM_MARCH)
    assert (
        clerk.post(route_url(), as_shown(clerk, route_url(), first_switch="OURSNHXA01T")).status_code == 302
    )
    assert Route.objects.get().transport == "direct"
    clerk.post(route_url(), {"account": "A-1", "trunk_group": "101", "transport": "tandem"})
    assert Route.objects.get().transport == "tandem"
    assert versions(Route.objects.get()) == {"2017-03-01": {"transport": "fga"}}


def test_a_billing_setting_that_was_always_wrong_reaches_issued_bills_and_one_from_the_next_bill_does_not(
    clerk,
):
    bill_through("2017-03-05")
    url = f"/setup/companies/{Company.objects.get().pk}/"
    edit(clerk, url, default_piu="40", when="always")
    assert settings_on(account(), day("2017-02-05")).default_piu == 40
    assert clerk.post(url, as_shown(clerk, url, default_piu="50", when="next_bill")).status_code == 302
    assert [settings_on(account(), day(when)).default_piu for when in ("2017-03-05", "2017-04-05")] == [
        40,
        50,
    ]
    refused = clerk.post(url, as_shown(clerk, url, intrastate_tariff="new", when="next_bill"))
    assert "is not a billing setting" in refused.text


@pytest.mark.each_database
def test_a_version_is_corrected_and_removed_from_the_timeline(clerk):
    load(routes=FGA_FROM_MARCH)

    def link(entry, label):
        links = clerk.get(route_url()).context["timeline"][entry].links
        return next(link.url for link in links if link.label == label)

    edit(clerk, link(1, "Correct"), effective="2017-03-10", first_switch="OURSNHXA01T")
    tandem = Office.objects.get(clli="OURSNHXA01T")
    assert versions(Route.objects.get()) == {"2017-03-10": {"transport": "fga", "first_switch": tandem}}
    edit(clerk, link(1, "Correct"), transport="direct")
    assert versions(Route.objects.get()) == {"2017-03-10": {"first_switch": tandem}}
    edit(clerk, link(0, "Correct"), transport="tandem")
    viewed = signed_in(staff_user(Role.VIEWER)).get(route_url() + "history/").text
    assert "From Mar 10, 2017" in viewed
    assert "Correct" not in viewed
    removal = link(1, "Remove")
    clerk.post(removal)
    assert "already been removed" in clerk.post(removal, follow=True).text
    assert (Route.objects.get().transport, versions(Route.objects.get())) == ("tandem", {})


@pytest.mark.each_database
def test_a_list_shows_searches_and_sorts_by_todays_values(clerk):
    load(routes=FGA_FROM_MARCH + "\nA-1,101,tandem,2017-04-01\nA-1,102,end_to_end,")

    def trunk_groups(query):
        return [row.record.trunk_group for row in clerk.get(f"/setup/routes/?{query}").context["table"].rows]

    assert "Feature Group A (line side)</td>" in clerk.get("/setup/routes/").text
    assert [trunk_groups("q=fga"), trunk_groups("q=direct")] == [["101"], []]
    assert trunk_groups("sort=transport") == ["102", "101"]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_download_loads_back_unchanged(clerk, kind):
    load(
        companies="ocn,late_daily_rate,default_piu,effective\n0049,0.0005,0,2017-02-01\n0049,none,,2017-03-01",
        offices="clli,v,host,effective\nRMTENHXARS0,1031,same,2017-02-01\nRMTENHXARS0,,,2017-03-01",
        accounts="ban,voip_agreement,effective\nA-1,no,2017-03-01",
        routes=FGA_FROM_MARCH,
    )
    entries = Activity.objects.count()
    for name in ("companies", "offices", "accounts", "routes"):
        content = b"".join(clerk.get(f"/setup/{name}/?export={kind}").streaming_content)
        rows = {"companies": 3, "offices": 7}.get(name, 2)
        assert run("load", write(f"{name}.{kind}", content)) == f"{name}: {rows} unchanged.\n"
    assert Activity.objects.count() == entries


def test_staff_cannot_hand_an_office_to_another_company_from_a_date(clerk):
    load(companies=SMALL_COMPANY["companies"].replace("0049", "0047"))
    upload = SimpleUploadedFile("offices.csv", b"clli,ocn,effective\nOURSNHXA01T,0047,2017-03-01")
    page = signed_in(staff_user(Role.BILLING, ocn="0049")).post("/setup/upload/", {"uploads": upload})
    assert "Your role does not let you" in page.text
