"""The first page: the company, its two tariffs and their rates."""

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Lower
from django.http import HttpResponse
from django.shortcuts import redirect

from accessportal.first_run.pages import before_first_bill, posted, save_if_sent, show_step, step_url
from accessportal.first_run.rate_grid import RATES, RateGrid
from accessportal.first_run.rows import Boxes, Posted, RowForm
from accessportal.first_run.saving import Saver, stored_row
from accessportal.setup.catalog import SETUP_FILES
from billing.models import Bill
from common.setup.loader import InputFile
from customers.access import Request, companies_for, guard, holds_everywhere
from customers.models import Role, User
from tariffs.filed import filed_tariffs
from tariffs.models import Company, Rate, RuleSet
from tariffs.ownership import tariffs_used_by
from tariffs.shipped import FILED_RATES

COMPANIES = SETUP_FILES["companies"]
IDENTITY = ("ocn", "name", "state", "time_zone", "remit_to", "contact", "bill_approval")
OWN_TARIFF = ("intrastate_tariff", "rules")
DAILY_RATES = ("late_daily_rate", "deposit_daily_rate")
NOT_FILED = "other"


@guard(lambda user: holds_everywhere(user, Role.BILLING))
def new_company_page(request: Request) -> HttpResponse:
    return _company_page(request, None)


@before_first_bill
def company_page(request: Request, company: Company) -> HttpResponse:
    return _company_page(request, company)


def _company_page(request: Request, company: Company | None) -> HttpResponse:
    page = CompanyPage(request.user, company, posted(request))
    outcome = save_if_sent(request, page.save)
    if outcome.is_saved and page.saved:
        return redirect(step_url("offices", page.saved))
    unfinished = [] if company else unbilled_companies(request.user)
    return show_step(request, "company", company, outcome, page=page, unfinished=unfinished)


def unbilled_companies(user: User) -> QuerySet[Company]:
    has_bills = Exists(Bill.objects.filter(account__company=OuterRef("pk")))
    return companies_for(user, Role.BILLING).exclude(has_bills)


class CompanyPage:
    def __init__(self, user: User, company: Company | None, posted: Posted) -> None:
        self.user = user
        self.company = company
        self.saved: Company | None = None
        columns = (*IDENTITY, *OWN_TARIFF, *DAILY_RATES, "interstate_tariff")
        boxes = Boxes(COMPANIES, columns, user)
        boxes.offer("rules", [("", "Choose…"), *RuleSet.objects.values_list("code", "title")])
        boxes.fields["intrastate_tariff"].help_text = "A short name of your choice, such as my-intrastate."
        boxes.fields["interstate_tariff"].help_text = "A short name of your choice, such as my-interstate."
        # Until a person has read the first bills, the overnight job should not issue them.
        initial = {} if company else {"bill_approval": Company.Approval.ALWAYS.value}
        self.row = RowForm(boxes, posted, prefix="company", stored=company, initial=initial)

        intrastate = company.intrastate_tariff.lower() if company else ""
        interstate = company.interstate_tariff.lower() if company else ""
        self.choice = RowForm(
            _tariff_list(user), posted, prefix="filed", initial={"intrastate_tariff": _choice_for(intrastate)}
        )
        own = _rates_of(company)
        self.interstate = RateGrid(
            user, posted, jurisdiction="Interstate", stored=own.filter(tariff__iexact=interstate)
        )
        if intrastate == interstate:
            own = own.none()
        self.intrastate = RateGrid(
            user, posted, jurisdiction="Intrastate", stored=own.filter(tariff__iexact=intrastate)
        )

    def boxes(self) -> dict[str, list[object]]:
        """The company's boxes, by their part of the page."""
        parts = {"identity": IDENTITY, "own_tariff": OWN_TARIFF, "daily_rates": DAILY_RATES}
        return {part: [self.row[column] for column in columns] for part, columns in parts.items()}

    def loaded_tariffs(self) -> list[str]:
        """Those that a company could name as its interstate tariff, and give no rates for."""
        names = Rate.objects.order_by("tariff").values_list("tariff", flat=True).distinct()
        return [name for name in names if name.lower() not in filed_tariffs()]

    def save(self, saver: Saver) -> None:
        cells = self.row.cells
        choice = self.choice.cell("intrastate_tariff")
        filed = filed_tariffs().get(choice)
        before = self.company or stored_row(COMPANIES, cells)
        is_new_tariff = before is None or before.intrastate_tariff.lower() != choice
        if filed:
            cells.update(
                intrastate_tariff=filed.name, rules=filed.rules if is_new_tariff else before.rules.code
            )
        elif choice != NOT_FILED:
            saver.refuse(self.choice, "Choose your tariff.", "intrastate_tariff")
            # These boxes are hidden until it is chosen, so only the others are checked.
            cells.update(intrastate_tariff=NOT_FILED, rules=RuleSet.objects.values_list("code", flat=True)[0])
        # A tariff that is renamed here takes its rates along.
        former_rates = list(_rates_of(before).values_list("pk", flat=True))
        self.saved = saver.save(self.row, cells, editable=self._editable(cells["name"]))
        if self.saved is None or saver.has_faults:
            return
        editable = Rate.objects.filter(Q(pk__in=former_rates) | Q(pk__in=_rates_of(self.saved)))
        if filed and is_new_tariff:
            saver.load(
                InputFile(RATES, FILED_RATES, filed.name, translate=lambda path, name: filed.unloaded_rates())
            )
        elif not filed:
            self._save_rates(saver, self.intrastate, "intrastate_tariff", editable)
        self._save_rates(saver, self.interstate, "interstate_tariff", editable)

    def _editable(self, name: str) -> QuerySet[Company]:
        if self.company:
            return Company.objects.filter(pk=self.company.pk)
        # The page for a new company may be sent again. A mistyped OCN must not take over another company.
        return unbilled_companies(self.user).filter(name__iexact=name)

    def _save_rates(self, saver: Saver, grid: RateGrid, column: str, editable: QuerySet[Rate]) -> None:
        tariff = getattr(self.saved, column)
        if tariff.lower() in _own_tariffs(self.saved):
            grid.save(saver, tariff, editable=editable)
        elif grid.has_rates:
            message = (
                "This tariff is a filed one, or another company bills on it. To use it, leave the rates below "
                "empty. For rates of your own, give it another name."
            )
            saver.refuse(self.row, message, column)


def _tariff_list(user: User) -> Boxes:
    boxes = Boxes(COMPANIES, ["intrastate_tariff"], user)
    filed = [(tariff.name, tariff.title) for tariff in filed_tariffs().values()]
    boxes.offer("intrastate_tariff", [("", "Choose…"), *filed, (NOT_FILED, "Another tariff")])
    boxes.fields["intrastate_tariff"].label = "Filed tariff"
    boxes.fields[
        "intrastate_tariff"
    ].help_text = (
        "Choosing one loads its rates, and sets the rule set: its deadlines, holidays and late charge."
    )
    return boxes


def _choice_for(tariff: str) -> str:
    if not tariff or tariff in filed_tariffs():
        return tariff
    return NOT_FILED


def _own_tariffs(company: Company | None) -> set[str]:
    """Those whose rates this page may change: they are not filed, and no other company bills on them."""
    if company is None:
        return set()
    names = {company.intrastate_tariff.lower(), company.interstate_tariff.lower()}
    return names - filed_tariffs().keys() - tariffs_used_by(Company.objects.exclude(pk=company.pk))


def _rates_of(company: Company | None) -> QuerySet[Rate]:
    return Rate.objects.alias(name=Lower("tariff")).filter(name__in=_own_tariffs(company))
