"""Making a move on a case. Pages, the API and the demo all come through here."""

from copy import copy
from dataclasses import dataclass, replace
from datetime import date, timedelta

from django.db import transaction

from audits.models import Case, Stage
from audits.workflows import piu, pvuc
from audits.workflows.moves import Move, MoveContext
from common.errors import Refusal
from common.locks import lock_row
from correspondence.models import Side, Thread
from correspondence.notices import issue_notice
from correspondence.threads import add_entry, notify_other_side
from customers.models import Account
from factors.terms import Factor

LADDERS: dict[str, tuple[Move, ...]] = {Factor.PVUC: pvuc.LADDER, Factor.PIU: piu.LADDER}
_CARRIERS_TURN = (Stage.REQUESTED, Stage.DISPUTED, Stage.IN_VIOLATION, Stage.AUDIT_NOTICED, Stage.INADEQUATE)


@dataclass(frozen=True)
class Option:
    move: Move
    refusal: str
    # Staff recording what the carrier sent on paper.
    on_behalf: bool


def new_case(account: Account, factor: str, direction: str, *, today: date) -> Case:
    """A case that is not saved until its first move is made."""
    report = account.reports.filter(factor=factor, direction=direction).order_by("-received", "-pk").first()
    return Case(account=account, factor=factor, direction=direction, report=report, opened=today)


def move_named(case: Case, name: str) -> Move | None:
    return next((move for move in LADDERS[case.factor] if move.name == name), None)


def options(case: Case, side: str, today: date) -> list[Option]:
    """The side's moves from this stage, each with the rule that refuses it now, if one does."""
    moves = [move for move in LADDERS[case.factor] if side in move.by and case.stage in move.sources]
    return [
        Option(move, refusal_of(case, move, side, today), side == Side.STAFF and Side.CARRIER in move.by)
        for move in moves
    ]


def refusal_of(case: Case, move: Move, side: str, today: date) -> str:
    if side not in move.by:
        return f"Under {case.section} that is for the {Side(next(iter(move.by))).label.lower()} to do."
    if case.stage not in move.sources:
        stages = " or ".join(f"“{Stage(stage).label}”" for stage in move.sources)
        return f"The case stands at “{case.get_stage_display()}”. Under {case.section} this is allowed at {stages}."
    if not case.pk:
        same = case.account.cases.filter(factor=case.factor, direction=case.direction).exclude(
            stage=Stage.CLOSED
        )
        if other := same.first():
            return f"{other} is already open on this factor. A new one is allowed once it is closed."
    return next(filter(None, (guard(case, today) for guard in move.guards)), "")


@transaction.atomic
def make_move(name: str, act: MoveContext, *, side: str) -> Case:
    """Returns the case as it then is. The one that was passed in is never changed."""
    today = act.today
    # Yearly limits are counted across an account's cases, so the account is what is locked.
    lock_row(act.case.account)
    case = Case.objects.select_for_update().get(pk=act.case.pk) if act.case.pk else copy(act.case)
    act = replace(act, case=case)
    if (move := move_named(case, name)) is None:
        raise Refusal(f"A {case.get_factor_display()} case has no move “{name}”.")
    if refusal := refusal_of(case, move, side, today):
        raise Refusal(refusal)
    if not case.pk:
        _open(case)
    if move.target:
        _advance(case, move, today)
    done = move.effect(act)
    case.turn = _whose_turn(case)
    case.save()
    made = case.moves.create(name=move.name, day=today)

    heading = (
        f"{move.past}, recorded for the carrier"
        if side == Side.STAFF and Side.CARRIER in move.by
        else move.past
    )
    text = "\n".join(filter(None, [done.summary, act.data.get("text")]))
    entry = add_entry(case.thread, side=side, heading=heading, day=today, text=text, papers=act.papers)
    if done.letter:
        issue_notice(case.account, done.letter, key=f"move:{made.pk}", day=today, entry=entry)
    notify_other_side(entry)
    return case


def _open(case: Case) -> None:
    case.thread = Thread.objects.create(account=case.account)
    case.save()
    case.thread.title, case.thread.path = str(case), case.get_absolute_url()
    case.thread.save()
    case.account.flags.filter(factor=case.factor, direction=case.direction).delete()


def _advance(case: Case, move: Move, today: date) -> None:
    assert move.target
    case.ever_missed |= case.is_overdue(today)
    case.stage, case.deadline_missed = move.target, False
    case.noticed = today if move.days else None
    case.deadline = (
        today + timedelta(days=getattr(case.account.company.rules, move.days)) if move.days else None
    )


def _whose_turn(case: Case) -> str:
    if case.stage in (Stage.CLOSED, Stage.DEVELOPED):
        return ""
    if case.deadline_missed or (case.independent and not case.thread.guest_id):
        return Side.STAFF
    if case.stage in _CARRIERS_TURN:
        return Side.CARRIER
    return Side.AUDITOR if case.stage == Stage.AUDITING and case.independent else Side.STAFF
