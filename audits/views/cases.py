"""Cases: the list, one case, and the page that makes any move."""

from dataclasses import replace
from datetime import date

import django_tables2 as tables
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from audits.developed_piu import develop_piu
from audits.evidence import evidence_for
from audits.models import Case, Stage
from audits.next_steps import next_step
from audits.transitions import WORKFLOWS, make_move, move_named, new_case, options, refusal_of
from audits.views.findings import finding_page
from audits.workflows.forms import MoveForm
from audits.workflows.moves import Move, MoveContext
from billing.bills.what_if import preview_rulings
from common.clock import today
from common.dates import ONE_DAY, format_date
from common.pages import columns
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link, choice_filter, list_page
from correspondence.forms import DocumentsForm
from correspondence.letter_pages import letter_form_page
from correspondence.models import Side
from correspondence.threads import side_of, threads_for
from correspondence.views import timeline
from customers.access import Request, account_or_404, holds_at, listed_accounts, staff_only
from customers.models import Role, User
from factors.terms import DIRECTIONS


def cases_for(user: User) -> QuerySet[Case]:
    return Case.objects.filter(thread__in=threads_for(user)).select_related(
        "account__company__rules", "thread", "report"
    )


class CaseTable(tables.Table):
    number = columns.Code(verbose_name="Case", order_by="pk", linkify=True)
    account = columns.Code(accessor="account__ban", verbose_name="BAN")
    carrier = tables.Column(accessor="account__carrier_name")
    factor = tables.Column()
    direction = tables.Column()
    stage = columns.Status()
    turn = tables.Column()
    deadline = columns.Day()
    stake_cents = columns.Money(verbose_name="At stake")

    def render_deadline(self, value: date, record: Case) -> str:
        if record.is_overdue(today(record.account.company.time_zone)):
            return columns.tag(f"Overdue since {format_date(value + ONE_DAY)}", "bad")
        return format_date(value)

    def value_deadline(self, value: date) -> date:
        return value


def case_list(request: Request) -> HttpResponseBase:
    cases = cases_for(request.user)
    if "account" in request.GET:
        cases = cases.filter(account__in=listed_accounts(request))
    empty = "No cases."
    actions = []
    if request.user.is_staff:
        empty += " To open one, see the audit candidates."
        actions.append(Link("Audit candidates", reverse("flags"), primary=True))
    stages = [(stage.value, stage.label) for stage in Stage if stage != Stage.NEW]
    sides = [(side.value, side.label) for side in Side if side != Side.SYSTEM]
    return list_page(
        request,
        title="Factor cases",
        intro="A case is the company's question about a PIU or PVUC, from the first request through any audit.",
        rows=cases,
        table=CaseTable,
        search=("thread__title", "account__ban", "account__carrier_name"),
        filters={
            "stage": choice_filter("stage", stages, "Any stage"),
            "turn": choice_filter("turn", sides, "Anyone's turn"),
        },
        hidden_columns=("carrier",) if request.user.carrier_id else (),
        empty=empty,
        actions=actions,
    )


def _has_role_for(user: User, case: Case, move: Move) -> bool:
    return not move.needs_approver or holds_at(user, case.account.company_id, Role.APPROVER)


def case_page(request: Request, pk: int) -> HttpResponse:
    case = get_object_or_404(cases_for(request.user), pk=pk)
    side = side_of(request.user, case.thread)
    now = today(case.account.company.time_zone)
    links = []
    for option in options(case, side, now):
        if not _has_role_for(request.user, case, option.move):
            option = replace(option, refusal="Only an approver can do this.")
        links.append((option, reverse("case-move", args=[pk, option.move.name])))
    page = {
        "case": case,
        "side": side,
        "step": next_step(case, side, now),
        "evidence": evidence_for(request.user, case, now),
        "options": links,
        **timeline(request.user, case.thread),
    }
    return render(request, "audits/case.html", page)


def move_page(request: Request, pk: int, name: str) -> HttpResponse:
    case = get_object_or_404(cases_for(request.user), pk=pk)
    side = side_of(request.user, case.thread)
    if not side:
        raise PermissionDenied
    return _move_form(request, case, name, side, back=case.get_absolute_url())


@staff_only(Role.BILLING)
def opening_page(request: Request, pk: int, factor: str, direction: str, name: str) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    if factor not in WORKFLOWS or direction not in dict(DIRECTIONS):
        raise Http404
    now = today(account.company.time_zone)
    case = new_case(account, factor, direction, today=now)
    return _move_form(request, case, name, Side.STAFF, back=reverse("factor-review", args=[pk]))


def _move_form(request: Request, case: Case, name: str, side: str, *, back: str) -> HttpResponse:
    now = today(case.account.company.time_zone)
    move = move_named(case, name)
    if move is None:
        raise Http404
    if not _has_role_for(request.user, case, move):
        raise PermissionDenied
    case_name = str(case) if case.pk else "A new case"
    intro = f"{case_name} on the {case.subject} of {case.account}, under {case.section}."
    if refusal := refusal_of(case, move, side, now):
        page = {"title": move.label, "intro": intro, "refusal": refusal, "back": back}
        return render(request, "common/refused.html", page)
    if move.is_finding:
        return finding_page(request, case, move, side, now=now, intro=intro)

    def save(form: MoveForm) -> Case:
        documents = form.stored_papers() if isinstance(form, DocumentsForm) else ()
        context = MoveContext(case=case, today=now, data=form.cleaned_data, papers=documents)
        return make_move(name, context, side=side)

    def act(form: MoveForm) -> tuple[str, str]:
        moved = save(form)
        return f"{move.past}.", moved.get_absolute_url()

    def preview(form: MoveForm) -> Preview:
        moved = case

        def try_move() -> None:
            nonlocal moved
            moved = save(form)

        # This rolls the move back. `moved` still shows what the case would have become.
        effects = preview_rulings(case.account, try_move)
        calculations = []
        if moved.method and moved.standing_id != case.standing_id:
            developed = develop_piu(case.account, case.direction, moved.method, today=now)
            calculations.append(developed.working)
        return "billing/_ruling_preview.html", {"rehearsed": effects, "working": calculations}

    show_form = letter_form_page if move.sends_letter else form_page
    return show_form(
        request,
        move.form(**posted_data(request), case=case, today=now),
        title=move.label,
        intro=intro,
        submit=_submit_label(move),
        act=act,
        preview=preview if move.is_outcome else None,
        back=back,
        context={"needs_review": True} if move.sends_letter else None,
    )


def _submit_label(move: Move) -> str:
    if move.sends_letter:
        return "Confirm and send" if move.is_outcome else "Send the letter"
    return "Confirm" if move.is_outcome else "Send"
