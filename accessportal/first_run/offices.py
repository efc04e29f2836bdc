"""The second page: the company's offices, and other companies' tandems."""

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect

from accessportal.first_run.pages import before_first_bill, posted, save_if_sent, show_step, step_url
from accessportal.first_run.rows import Boxes, Rows
from accessportal.first_run.saving import Saver
from accessportal.setup.access import readable
from accessportal.setup.catalog import SETUP_FILES
from customers.access import Request
from customers.models import Route
from tariffs.models import Company, Office

OFFICES = SETUP_FILES["offices"]
COLUMNS = ("clli", "name", "v", "h", "ocn", "host", "prefixes")
MOST_SHOWN = 200
BLANK_ROWS = 3


@before_first_bill
def offices_page(request: Request, company: Company) -> HttpResponse:
    editable = _editable_offices(company)
    boxes = Boxes(OFFICES, COLUMNS, request.user)
    boxes.as_text("ocn", placeholder=company.ocn)
    # A host may be typed on this same page.
    boxes.as_text("host")
    shown = list(editable.select_related("host")[:MOST_SHOWN])
    rows = Rows(
        boxes,
        posted(request),
        prefix="offices",
        noun="office",
        stored=shown,
        blank=1 if shown else BLANK_ROWS,
        more=BLANK_ROWS,
    )

    def save(saver: Saver) -> None:
        hosts_first = sorted(rows, key=lambda row: bool(row.cell("host")))
        for row in reversed(hosts_first):
            if row.is_removed:
                saver.remove(row, editable=editable)
        for row in hosts_first:
            if row.is_filled:
                saver.save(row, {**row.cells, "ocn": row.cell("ocn") or company.ocn}, editable=editable)

    outcome = save_if_sent(request, save)
    if outcome.is_saved:
        return redirect(step_url("carriers", company))
    others = readable(request.user, OFFICES).exclude(pk__in=[office.pk for office in shown])
    return show_step(request, "offices", company, outcome, rows=rows, other_count=others.count())


def _editable_offices(company: Company) -> QuerySet[Office]:
    """Its own, and those of companies that do not bill here, unless another company's route names them."""
    others_routes = Route.objects.exclude(account__company=company)
    unclaimed = ~Q(ocn__in=Company.objects.values("ocn"))
    for column in ("serving_wire_center", "first_switch"):
        unclaimed &= ~Q(pk__in=others_routes.exclude(**{column: None}).values(column))
    # The page has no place for a change from a date.
    return Office.objects.filter(Q(ocn=company.ocn) | unclaimed, versions=None)
