from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Lower

from common.setup.spec import SetupFile
from tariffs import setup_forms
from tariffs.models import Company, Office, Rate


def _offices_of(companies: QuerySet[Any]) -> Q:
    """Their own offices, and those of companies that do not bill here, which all of them share."""
    return Q(ocn__in=companies.values("ocn")) | ~Q(ocn__in=Company.objects.values("ocn"))


def _rates_of(companies: QuerySet[Any]) -> Q:
    """Rates of their tariffs, unless another company bills on the same tariff."""

    def tariffs(users: QuerySet[Any]) -> set[str]:
        return {
            name.lower()
            for pair in users.values_list("intrastate_tariff", "interstate_tariff")
            for name in pair
        }

    theirs_alone = tariffs(companies) - tariffs(Company.objects.exclude(pk__in=companies))
    return Q(pk__in=Rate.objects.alias(name=Lower("tariff")).filter(name__in=theirs_alone))


def _host_fault(office: Office) -> str:
    if (
        office.host_id
        and Office.objects.filter(Q(host=office) | Q(pk=office.host_id, host__isnull=False)).exists()
    ):
        return "A remote cannot be the host of another office."
    others = Office.objects.exclude(pk=office.pk)
    for prefix in office.prefixes.split():
        if other := others.filter(prefixes__contains=prefix).first():
            return f"The prefix {prefix} is also listed for {other.clli}."
    return ""


RULE_SETS = SetupFile(
    name="rule_sets",
    title="Rule sets",
    about="What differs between tariffs: VoIP directions, holidays, deadlines and limits.",
    form=setup_forms.RuleSetForm,
    required=("code", "title", "voip_directions"),
    optional=tuple(setup_forms.RuleSetForm.Meta.fields[3:]),
    key=("code",),
    listed=("code", "title", "voip_directions", "late_daily_rate"),
)
COMPANIES = SetupFile(
    name="companies",
    title="Companies",
    about="The telephone companies that bill, each with its rule set and two tariffs.",
    form=setup_forms.CompanyForm,
    required=("ocn", "name", "state", "time_zone", "rules", "intrastate_tariff", "interstate_tariff"),
    optional=tuple(name.removesuffix("_cents") for name in setup_forms.CompanyForm.Meta.fields[7:]),
    renamed={"approval_limit": "approval_limit_cents"},
    key=("ocn",),
    owned_by=lambda companies: Q(pk__in=companies),
    listed=("ocn", "name", "state", "rules", "intrastate_tariff", "interstate_tariff", "pvu_method"),
)
CLOSED_DAYS = SetupFile(
    name="closed_days",
    title="Closed days",
    about="Days beyond the rule set's holidays on which a company is closed. They move payment dates.",
    form=setup_forms.ClosedDayForm,
    required=("ocn", "day", "name"),
    optional=(),
    key=("ocn", "day"),
    renamed={"ocn": "company"},
    owned_by=lambda companies: Q(company__in=companies),
    removable=True,
)
OFFICES = SetupFile(
    name="offices",
    title="Offices",
    about="End offices, tandems and wire centers, with the V&H coordinates that give their miles.",
    form=setup_forms.OfficeForm,
    required=("clli", "ocn", "name", "v", "h"),
    optional=("host", "prefixes"),
    key=("clli",),
    owned_by=_offices_of,
    load_order=lambda row: (bool(row.cells.get("host")), row.line),
    final_fault=_host_fault,
)
BILLING_PERCENTAGES = SetupFile(
    name="billing_percentages",
    title="Billing percentages",
    about="A company's share of the miles between two offices, where its line meets another company's.",
    form=setup_forms.BillingPercentageForm,
    required=("ocn", "from_clli", "to_clli", "percent"),
    optional=(),
    key=("ocn", "from_clli", "to_clli"),
    renamed={"ocn": "company", "from_clli": "from_office", "to_clli": "to_office"},
    owned_by=lambda companies: Q(company__in=companies),
    removable=True,
)
RATES = SetupFile(
    name="rates",
    title="Rates",
    about="Each tariff's prices by date. For a new price, add a row; edit a row only to correct it.",
    form=setup_forms.RateForm,
    required=("tariff", "element", "effective", "rate"),
    optional=("direction", "traffic", "source", "from_quantity"),
    listed=("tariff", "element", "direction", "traffic", "effective", "rate", "source"),
    key=("tariff", "element", "direction", "traffic", "effective", "from_quantity"),
    owned_by=_rates_of,
    removable=True,
)
AREA_CODES = SetupFile(
    name="area_codes",
    title="Area codes",
    about="Where each area code is, which decides a call's jurisdiction. To update it, upload NANPA's npa_report.csv.",
    form=setup_forms.AreaCodeForm,
    required=("code", "kind"),
    optional=("place",),
    key=("code",),
    removable=True,
)
