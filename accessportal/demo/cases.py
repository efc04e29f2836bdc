"""The demo's filings and cases, left at several stages."""

from datetime import date, timedelta
from typing import Any

from accessportal.demo.people import ANALYSTS, AUDITOR, CLERK
from audits.models import Case
from audits.transitions import make_move, move_named, new_case
from audits.workflows.moves import MoveContext
from common.activity import acting_as
from common.models import Activity
from correspondence.models import Side
from correspondence.threads import send_message
from customers.models import Account
from factors.filing import Support, file_reports
from factors.outcomes import FiledFigure
from factors.worksheet import Worksheet


def acting_for(side: str, account: Account) -> Any:
    actors = {
        Side.STAFF.value: CLERK,
        Side.AUDITOR.value: AUDITOR,
        Side.CARRIER.value: ANALYSTS[account.carrier.acna],
    }
    return acting_as(actors[side], Activity.Source.PAGE)


class _Play:
    def __init__(self, ban: str, factor: str, direction: str, first_day: date) -> None:
        self.account, self.first_day = Account.objects.get(ban=ban), first_day
        self.case: Case = new_case(self.account, factor, direction, today=first_day)

    def __call__(self, days_on: int, move_name: str, **data: Any) -> None:
        move = move_named(self.case, move_name)
        assert move
        side = next(iter(move.by))
        with acting_for(side, self.account):
            self.case = make_move(
                move_name, MoveContext(self.case, self.first_day + timedelta(days=days_on), data), side=side
            )


def file_pvuc(ban: str, direction: str, subscribers: int, *, received: date) -> None:
    account, worksheet = Account.objects.get(ban=ban), Worksheet(subscribers, 10_000, "subscribers")
    with acting_for(Side.CARRIER, account):
        entries = [FiledFigure("pvuc", direction, worksheet.percent)]
        file_reports(
            account=account,
            entries=entries,
            received=received,
            support=Support("form_477", worksheet=worksheet),
        )


def finished_audit(first_day: date) -> None:
    """It runs for 24 days, and puts a correction and the audit's cost on the next bill."""
    play = _Play("0049-SAM", "piu", "terminating", first_day)
    play(0, "request_data", text="Your PIU is far from what the calls with a number show.")
    play(6, "give_data", text="We used our national average.")
    play(8, "start_audit", name="Demo Auditor", email=AUDITOR)
    play(12, "give_audit_records", text="Three months of our own call detail.")
    play(
        22,
        "auditors_finding",
        percent=54,
        ended=first_day + timedelta(days=22),
        cost_cents=450_00,
        text="From a full count of the calls.",
    )
    play(24, "apply_result")


def open_cases(today: date) -> None:
    start = today - timedelta(days=12)
    file_pvuc("0047-EXA", "terminating", 5_830, received=start)
    play = _Play("0047-EXA", "pvuc", "terminating", start)
    play(1, "request_verification")
    play(5, "give_records", text="We count subscribers as on our Form 477.")
    play(9, "dispute", grounds=["change", "market"], text="State totals do not show a rise of this size.")
    with acting_for(Side.STAFF, play.account):
        send_message(
            play.case.thread, side=Side.STAFF, text="We could settle at 48.", day=today, private=True
        )

    play = _Play("3320-SAM", "piu", "originating", start)
    play(2, "request_data")
    play(10, "give_data", text="Our study covered one week of traffic.")

    file_pvuc("0049-SAM", "originating", 4_710, received=today - timedelta(days=2))
