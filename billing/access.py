"""The bills and disputes that a person may reach, for the pages and the API."""

from django.db.models import F, QuerySet, Sum
from django.shortcuts import get_object_or_404

from billing.models import Bill, Dispute
from billing.models.replacements import with_replacements
from billing.reports.payment_status import with_payment_status
from customers.access import Request, accounts_for
from customers.models import Account


def bill_or_404(request: Request, pk: int, *, including_void: bool = False) -> Bill:
    """A void bill can be read, but not acted on."""
    manager = Bill.including_void if including_void else Bill.objects
    bills = manager.filter(account__in=accounts_for(request.user)).select_related("account__company")
    return get_object_or_404(with_replacements(with_payment_status(bills)), pk=pk)


def disputable_or_404(request: Request, pk: int) -> Bill:
    """A bill or an opening item."""
    bills = Bill.including_opening.filter(void=None, account__in=accounts_for(request.user))
    return get_object_or_404(bills.select_related("account__company"), pk=pk)


def disputes_of(accounts: QuerySet[Account]) -> QuerySet[Dispute]:
    """The open ones first, oldest first."""
    disputes = Dispute.objects.filter(account__in=accounts).annotate(
        disputed_cents=Sum("items__disputed_cents"),
        withheld_cents=Sum("items__withheld_cents"),
        credited_cents=Sum("items__credited_cents"),
        corrected_cents=Sum("items__corrected_cents"),
        upheld_cents=Sum(F("items__credited_cents") + F("items__corrected_cents")),
    )
    related = disputes.select_related("account__company", "bill").defer("bill__particulars", "bill__terms")
    return related.order_by(F("resolved").desc(nulls_first=True), "opened", "pk")
