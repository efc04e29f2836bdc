"""Correcting a company's OCN, and removing a company. Callers hold a transaction."""

from django.db.models import Max, Q, QuerySet

from common.activity import record
from common.models import Activity
from common.removal import delete_with, rows_naming
from tariffs.models import Company, FormerOcn, Office, OfficeVersion
from tariffs.ownership import offices_ever_under

_OWN_ROWS = (
    "tariffs.ClosedDay",
    "tariffs.BillingPercentage",
    "billing.LedgerCode",
    "accessportal.ApiToken",
)


def new_ocn_fault(company: Company, ocn: str) -> str:
    """Offices that already have the new code would become this company's, with their calls and their miles."""
    office = offices_ever_under([ocn]).first()
    if office is None or _is_unused(company):
        return ""
    return (
        f"Office {office.clli} already has OCN {ocn}. If such offices are this company's, "
        f"give them its present OCN, {company.ocn}, first."
    )


def _is_unused(company: Company) -> bool:
    """With no office, bill or staff of its own, it is still being set up by staff of every company."""
    has_offices = offices_ever_under([company.ocn]).exists()
    has_bills = company.accounts.filter(bills__isnull=False).exists()
    has_staff = "customers.StaffRole" in rows_naming(company)
    return not (has_offices or has_bills or has_staff)


def follow_corrected_ocn(company: Company, old_ocn: str) -> None:
    _give_up(old_ocn, company)
    offices = list(offices_ever_under([old_ocn]))
    Office.objects.filter(ocn=old_ocn).update(ocn=company.ocn)
    OfficeVersion.objects.filter(ocn=old_ocn).update(ocn=company.ocn)
    if offices:
        cllis = ", ".join(office.clli for office in offices)
        record("Corrected the OCN of offices", company, f"{old_ocn} → {company.ocn} on {cllis}")


def remove_company(company: Company) -> None:
    """Its offices stay, as those of a company that does not bill here."""
    delete_with(company, _OWN_ROWS, listed=("customers.Account",))
    _give_up(company.ocn, None)


def _give_up(ocn: str, company: Company | None) -> None:
    last_entry = Activity.objects.aggregate(last=Max("pk"))["last"] or 0
    FormerOcn.objects.create(company=company, ocn=ocn, last_entry=last_entry)


def activity_of(companies: QuerySet[Company]) -> Q:
    """The log's entries about these companies, under whichever code each had at the time."""
    ocns = dict(companies.values_list("pk", "ocn"))
    entries = Q(pk__in=[])
    given_up_at: dict[str, int] = {}
    for former in FormerOcn.objects.all():
        if former.company_id in ocns:
            entries |= _for_ocn(former.ocn) & Q(
                pk__gt=given_up_at.get(former.ocn, 0), pk__lte=former.last_entry
            )
        given_up_at[former.ocn] = former.last_entry
    for ocn in ocns.values():
        entries |= _for_ocn(ocn) & Q(pk__gt=given_up_at.get(ocn, 0))
    return entries


def _for_ocn(ocn: str) -> Q:
    return Q(scope=ocn) | Q(other_scopes__contains=f"|{ocn}|")
