"""What a company is offered before it uses a feature."""

import pytest
from django.urls import reverse

from tests.support import load, signed_in, staff_user

pytestmark = pytest.mark.any_database
SELDOM_NEEDED = {
    "services",
    "charge_types",
    "discontinuances",
    "usage_plans",
    "assumed_minutes",
    "assumed_outages",
    "required_records",
}


def listed(query=""):
    groups = signed_in(staff_user()).get(reverse("setup") + query).context["groups"]
    return {spec.name for _, specs in groups for spec, _ in specs}


def test_setup_hides_a_seldom_needed_list_until_it_has_a_row(company):
    assert not listed() & SELDOM_NEEDED
    assert "Show all" in signed_in(staff_user()).get(reverse("setup")).text
    assert listed("?all") >= SELDOM_NEEDED
    load(assumed_minutes="ban,trunk_group,end_office,first_day\nA-1,101,HOSTNHXADS0,2017-01-06")
    assert listed() & SELDOM_NEEDED == {"assumed_minutes", "assumed_outages"}


def test_a_service_notice_is_not_offered_for_a_company_with_no_accounts(company):
    load(
        companies="ocn,name,state,time_zone,rules,intrastate_tariff,interstate_tariff\n"
        "0047,Partner Telephone,NH,America/New_York,union,state,federal"
    )
    form = signed_in(staff_user()).get(reverse("choose-service-notice")).context["form"]
    assert [one.ocn for one in form.fields["company"].queryset] == [form["company"].value()]
