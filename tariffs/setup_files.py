from collections import defaultdict
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Lower

from common.row_cache import related_rows, remembered, rows_with
from common.setup.spec import SetupFile
from common.tables.reader import Row
from common.tables.spellings import parse_date
from tariffs import setup_forms
from tariffs.company_changes import remove_company
from tariffs.models import Company, Office, OfficeVersion, Rate
from tariffs.office_changes import remove_office
from tariffs.ownership import offices_ever_of, tariffs_used_by


def _offices_of(companies: QuerySet[Any]) -> Q:
    """Their own offices, and those of companies that do not bill here, which all of them share."""
    return Q(pk__in=offices_ever_of(companies)) | ~Q(pk__in=offices_ever_of(Company.objects.all()))


def _rates_of(companies: QuerySet[Any]) -> Q:
    """Rates of their tariffs, unless another company bills on the same tariff."""
    other_companies = Company.objects.exclude(pk__in=companies)
    theirs_alone = tariffs_used_by(companies) - tariffs_used_by(other_companies)
    return Q(pk__in=Rate.objects.alias(name=Lower("tariff")).filter(name__in=theirs_alone))


def _host_fault(office: Office) -> str:
    """On no day may it be a remote that has remotes, or a remote of a remote."""
    host_ids = {office.host_id, *(version.host_id for version in related_rows(office, "versions"))} - {None}
    if not host_ids:
        return ""
    remote_ids = {remote.pk for remote in rows_with(Office, host=office)}
    remote_ids.update(version.row_id for version in rows_with(OfficeVersion, host=office))
    others = [other for pk in host_ids | remote_ids for other in rows_with(Office, pk=pk)]
    days = {date.min}
    for one in (office, *others):
        days.update(one.change_days("host"))
    for day in sorted(days):
        host_id = office.on(day).host_id
        hosts = {other.pk: other.on(day).host_id for other in others}
        if host_id and (hosts[host_id] or office.pk in hosts.values()):
            since = "" if day == date.min else f" It would be from {day}."
            return f"A remote cannot be the host of another office.{since}"
    return ""


def _effective_date(row: Row) -> date:
    """Rates load oldest first, so that each can be compared with the one that it replaces."""
    try:
        return parse_date(row.cells.get("effective", ""))
    except ValueError:
        return date.max


def _office_fault(office: Office) -> str:
    if fault := _host_fault(office):
        return fault
    cllis_by_prefix = remembered("offices by prefix", _cllis_by_prefix)
    for prefix in office.prefixes.split():
        for clli in cllis_by_prefix[prefix]:
            if clli != office.clli:
                return f"The prefix {prefix} is also listed for {clli}."
    return ""


def _cllis_by_prefix() -> dict[str, list[str]]:
    cllis = defaultdict(list)
    for clli, prefixes in Office.objects.values_list("clli", "prefixes"):
        for prefix in prefixes.split():
            cllis[prefix].append(clli)
    return cllis


RULE_SETS = SetupFile(
    name="rule_sets",
    title="Rule sets",
    about="What differs between tariffs: VoIP directions, holidays, deadlines and limits.",
    form=setup_forms.RuleSetForm,
    key=("code",),
    listed=("code", "title", "voip_directions", "late_daily_rate"),
)
COMPANIES = SetupFile(
    name="companies",
    title="Companies",
    about="The telephone companies that bill, each with its rule set and two tariffs.",
    form=setup_forms.CompanyForm,
    key=("ocn",),
    owned_by=lambda companies: Q(pk__in=companies),
    listed=("ocn", "name", "state", "rules", "intrastate_tariff", "interstate_tariff", "pvu_method"),
    removable=True,
    remove=remove_company,
    removal_note=(
        "Its closed days, billing percentages, general ledger codes and API tokens go with it. Its offices "
        "stay. Remove its accounts and its people first."
    ),
)
CLOSED_DAYS = SetupFile(
    name="closed_days",
    title="Closed days",
    about="Days beyond the rule set's holidays on which a company is closed. They move due dates.",
    form=setup_forms.ClosedDayForm,
    key=("ocn", "day"),
    owned_by=lambda companies: Q(company__in=companies),
    removable=True,
)
OFFICES = SetupFile(
    name="offices",
    title="Offices",
    about=(
        "End offices, tandems and wire centers, with the V&H coordinates that give the miles between them. "
        "List other companies' tandems and wire centers too."
    ),
    form=setup_forms.OfficeForm,
    key=("clli",),
    owned_by=_offices_of,
    load_order=lambda row: (bool(row.cells.get("host")), row.line),
    final_fault=_office_fault,
    removable=True,
    remove=remove_office,
    removal_note=(
        "Its billing percentages go with it. It cannot be removed once it has accepted calls, or while a "
        "route, circuit, switch or remote names it."
    ),
    more_examples=(
        {"clli": "SMPLNHXA01T", "ocn": "9998", "name": "Sample City tandem", "v": "4350", "h": "1370"},
    ),
)
BILLING_PERCENTAGES = SetupFile(
    name="billing_percentages",
    title="Billing percentages",
    about="A company's share of the miles between two offices, where its line meets another company's.",
    form=setup_forms.BillingPercentageForm,
    key=("ocn", "from_clli", "to_clli"),
    owned_by=lambda companies: Q(company__in=companies),
    removable=True,
)
RATES = SetupFile(
    name="rates",
    title="Rates",
    about="Each tariff's prices by date. For a new price, add a row; edit a row only to correct it.",
    form=setup_forms.RateForm,
    listed=("tariff", "element", "direction", "traffic", "effective", "rate", "source"),
    key=setup_forms.RATE_KEY,
    owned_by=_rates_of,
    load_order=_effective_date,
    removable=True,
)
AREA_CODES = SetupFile(
    name="area_codes",
    title="Area codes",
    about=(
        "Where each area code is, which decides a call's jurisdiction. To update the list, upload "
        "npa_report.csv from the North American Numbering Plan Administrator (NANPA), unchanged."
    ),
    form=setup_forms.AreaCodeForm,
    key=("code",),
    removable=True,
)
