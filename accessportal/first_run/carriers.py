"""The third page: each carrier's account, with its trunk groups."""

from dataclasses import dataclass

from django.http import HttpResponse
from django.shortcuts import redirect

from accessportal.first_run.pages import before_first_bill, posted, save_if_sent, show_step, step_url
from accessportal.first_run.rows import Boxes, RowForm, Rows
from accessportal.first_run.saving import Saver, stored_row
from accessportal.setup.catalog import SETUP_FILES
from customers.access import Request
from customers.models import Route, User
from tariffs.models import Company

ACCOUNTS = SETUP_FILES["accounts"]
ROUTES = SETUP_FILES["routes"]
DATE_COLUMNS = ("bill_day", "opened", "billing_from", "monthly_billed_through")
ACCOUNT_COLUMNS = ("carrier", "acna", "ban", "cics", *DATE_COLUMNS, "address", "billing_email", "delivery")
ROUTE_COLUMNS = ("trunk_group", "transport", "first_switch", "serving_wire_center")
MOST_SHOWN = 50


@dataclass(frozen=True)
class Carrier:
    account: RowForm
    routes: Rows


@before_first_bill
def carriers_page(request: Request, company: Company) -> HttpResponse:
    data = posted(request)
    shown = list(company.accounts.all()[:MOST_SHOWN])
    account_rows = Rows(
        Boxes(ACCOUNTS, ACCOUNT_COLUMNS, request.user),
        data,
        prefix="accounts",
        noun="Carrier",
        stored=shown,
        blank=0 if shown else 1,
    )
    boxes = route_boxes(request.user, ROUTE_COLUMNS)
    carriers = []
    for row in account_rows:
        stored = [] if data else list(Route.objects.filter(account=row.stored_pk, versions=None))
        routes = Rows(
            boxes,
            data if row.is_bound else None,
            prefix=f"{row.prefix}-routes",
            noun="trunk group",
            stored=stored,
            blank=0 if stored else 1,
        )
        carriers.append(Carrier(row, routes))

    def save(saver: Saver) -> None:
        for carrier in carriers:
            if carrier.account.is_removed:
                saver.remove(carrier.account, editable=company.accounts.all())
        for carrier in carriers:
            has_routes = any(route.is_filled for route in carrier.routes)
            if not carrier.account.is_removed and (carrier.account.is_filled or has_routes):
                _save_carrier(saver, company, carrier)

    outcome = save_if_sent(request, save)
    if outcome.is_saved:
        return redirect(step_url("calls", company))
    other_count = company.accounts.count() - len(shown)
    return show_step(
        request, "carriers", company, outcome, rows=account_rows, carriers=carriers, other_count=other_count
    )


def route_boxes(user: User, columns: tuple[str, ...]) -> Boxes:
    boxes = Boxes(ROUTES, columns, user)
    boxes.fields["first_switch"].label = "Tandem or first switch"
    return boxes


def _save_carrier(saver: Saver, company: Company, carrier: Carrier) -> None:
    row = carrier.account
    cells = {**row.cells, "ocn": company.ocn}
    sent_before = None if row.stored_pk else stored_row(ACCOUNTS, cells)
    if sent_before and sent_before.company_id == company.pk:
        # The page did not show this account, so it does not take away a CIC that was added since.
        cells["cics"] += f" {sent_before.cics_cell}"
    editable = company.accounts.all()
    if sent_before:
        # Another carrier under a BAN that is in use is a mistake, and not that page sent again.
        editable = editable.filter(carrier__acna__iexact=cells["acna"])
    account = saver.save(row, cells, editable=editable)
    if account is None:
        return
    routes = account.routes.filter(versions=None)
    for route in carrier.routes:
        if route.is_removed:
            saver.remove(route, editable=routes)
    for route in carrier.routes:
        if route.is_filled:
            saver.save(route, {**route.cells, "ban": account.ban}, editable=routes)
