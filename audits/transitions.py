"""Making a move on a case. Pages, the API and the demo all come through here."""

from copy import copy
from dataclasses import dataclass, replace
from datetime import date, timedelta

from django.db import transaction

from audits.auditors import end_auditors_access
from audits.mail import announce
from audits.models import AWAITING_CARRIER, Case, MadeMove, Stage
from audits.stakes import opening_stake
from audits.workflows import piu, pvuc
from audits.workflows.moves import Move, MoveContext, MoveResult
from common.errors import Refusal
from common.locks import lock_row
from correspondence.models import Entry, Side, Thread
from correspondence.notices import issue_notice
from correspondence.threads import add_entry
from customers.models import Account
from factors.lookups import history_of
from factors.terms import Factor

WORKFLOWS: dict[str, tuple[Move, ...]] = {Factor.PVUC: pvuc.WORKFLOW, Factor.PIU: piu.WORKFLOW}
# The company has acted on the carrier's silence, and a late answer is still wanted.
_STILL_OWED = (Stage.IN_VIOLATION, Stage.INADEQUATE)


@dataclass(frozen=True)
class Option:
    move: Move
    refusal: str
    # Staff recording what the carrier sent on paper.
    on_behalf: bool


def new_case(account: Account, factor: str, direction: str, *, today: date) -> Case:
    """A case that is not saved until its first move is made."""
    reports = history_of(account).reports_of(factor, direction)
    report = account.reports.get(pk=reports[-1].id) if reports else None
    return Case(account=account, factor=factor, direction=direction, report=report, opened=today)


def move_named(case: Case, name: str) -> Move | None:
    for move in WORKFLOWS[case.factor]:
        if move.name == name:
            return move
    return None


def options(case: Case, side: str, today: date) -> list[Option]:
    """The side's moves from this stage, each with the rule that refuses it now, if one does."""
    found = []
    for move in WORKFLOWS[case.factor]:
        if side in move.by and case.stage in move.sources and move.offered(case):
            refusal = refusal_of(case, move, side, today)
            found.append(Option(move=move, refusal=refusal, on_behalf=_is_on_behalf(move, side)))
    return found


def refusal_of(case: Case, move: Move, side: str, today: date) -> str:
    """Why the side cannot make the move now. Empty if it can."""
    if side not in move.by:
        owner = Side(next(iter(move.by)))
        return f"Under {case.section} that is for the {owner.label.lower()} to do."
    if case.stage not in move.sources:
        stages = " or ".join(f"“{Stage(stage).label}”" for stage in move.sources)
        return (
            f"The case is at “{case.get_stage_display()}”. Under {case.section} this is allowed at {stages}."
        )
    if not case.pk or case.stage == Stage.CLOSED:
        open_cases = case.account.cases.exclude(stage=Stage.CLOSED)
        if other := open_cases.filter(factor=case.factor, direction=case.direction).first():
            return f"{other} is already open on this factor. This is allowed once it is closed."
    for guard in move.guards:
        if refusal := guard(case, today):
            return refusal
    return ""


@transaction.atomic
def make_move(name: str, act: MoveContext, *, side: str) -> Case:
    """Returns the case as it then is. The one that was passed in is never changed."""
    today = act.today
    # Yearly limits are counted across an account's cases, so the account is what is locked.
    lock_row(act.case.account)
    case = Case.objects.select_for_update().get(pk=act.case.pk) if act.case.pk else copy(act.case)
    act = replace(act, case=case)
    move = move_named(case, name)
    if move is None:
        raise Refusal(f"A {case.get_factor_display()} case has no move “{name}”.")
    if refusal := refusal_of(case, move, side, today):
        raise Refusal(refusal)
    if not case.pk:
        _open(case)
    if move.target:
        _advance(case, move, today)
    result = move.effect(act)
    if case.stage == Stage.CLOSED:
        end_auditors_access(case)
    case.turn = _whose_turn(case)
    case.save()
    made = case.moves.create(name=move.name, day=today)

    entry = _add_to_timeline(move, act, result, side)
    if move.is_finding:
        _keep_finding(case, made, entry)
    if result.letter:
        issue_notice(case.account, result.letter, key=f"move:{made.pk}", day=today, entry=entry)
    announce(case, entry, result.summary)
    return case


def _is_on_behalf(move: Move, side: str) -> bool:
    return side == Side.STAFF and Side.CARRIER in move.by


def _open(case: Case) -> None:
    stake = opening_stake(case)
    case.stake_cents = stake.cents
    case.stake_detail = stake.detail
    case.thread = Thread.objects.create(account=case.account)
    case.save()
    # The title and path need the case's id.
    case.thread.title = str(case)
    case.thread.path = case.get_absolute_url()
    case.thread.save()
    case.account.flags.filter(factor=case.factor, direction=case.direction).delete()


def _advance(case: Case, move: Move, today: date) -> None:
    assert move.target
    if case.is_overdue(today):
        case.ever_missed = True
    case.stage = move.target
    case.deadline_missed = False
    if move.target not in _STILL_OWED:
        case.deadlines.filter(ended_date=None).update(ended_date=today, answered=move.is_answer)
    if move.days:
        days_to_respond = getattr(case.rules_on(today), move.days)
        case.noticed = today
        case.deadline = today + timedelta(days=days_to_respond)
        case.deadlines.create(move=move.name, posted_date=today, received_date=today, due_date=case.deadline)
    else:
        case.noticed = None
        case.deadline = None


def _keep_finding(case: Case, made: MadeMove, entry: Entry) -> None:
    assert case.found_percent is not None
    assert case.audit_ended
    case.findings.create(
        move=made,
        entry=entry,
        percent=case.found_percent,
        ended_date=case.audit_ended,
        cost_cents=case.cost_cents,
    )


def _whose_turn(case: Case) -> str:
    if case.stage in (Stage.CLOSED, Stage.DEVELOPED):
        return ""
    if case.deadline_missed or case.needs_an_auditor:
        return Side.STAFF
    if case.stage in AWAITING_CARRIER:
        return Side.CARRIER
    if case.stage == Stage.AUDITING and case.independent:
        return Side.AUDITOR
    return Side.STAFF


def _add_to_timeline(move: Move, act: MoveContext, result: MoveResult, side: str) -> Entry:
    heading = move.past
    if _is_on_behalf(move, side):
        heading += ", recorded for the carrier"
    remarks = act.data.get("text")
    text = "\n".join(part for part in (result.summary, remarks) if part)
    return add_entry(act.case.thread, side=side, heading=heading, day=act.today, text=text, papers=act.papers)
