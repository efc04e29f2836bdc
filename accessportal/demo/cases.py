"""The demo's filings and cases, left at several stages."""

from datetime import date, timedelta
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile

from accessportal.demo.people import ANALYSTS, AUDITOR, CLERK
from audits.models import Case
from audits.transitions import make_move, move_named, new_case
from audits.workflows.moves import MoveContext
from common.activity import acting_as
from common.attachments import store_upload
from common.models import Activity
from correspondence.models import Side
from correspondence.threads import Documents, send_message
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


class _DemoCase:
    def __init__(self, ban: str, factor: str, direction: str, first_day: date) -> None:
        self.account = Account.objects.get(ban=ban)
        self.first_day = first_day
        self.case: Case = new_case(self.account, factor, direction, today=first_day)

    def move(self, move_name: str, *, after_days: int, papers: Documents = (), **data: Any) -> None:
        move = move_named(self.case, move_name)
        assert move
        side = next(iter(move.by))
        day = self.first_day + timedelta(days=after_days)
        if not self.case.pk:
            self.case.opened = day
        context = MoveContext(case=self.case, today=day, data=data, papers=papers)
        with acting_for(side, self.account):
            self.case = make_move(move_name, context, side=side)


def _document(name: str, *lines: str) -> Documents:
    return [store_upload(SimpleUploadedFile(name, "\n".join(lines).encode()))]


def file_pvuc(ban: str, direction: str, subscribers: int, *, received: date) -> None:
    account = Account.objects.get(ban=ban)
    worksheet = Worksheet(ip=subscribers, total=10_000, unit="subscribers")
    counts = _document(
        "Form 477 subscriber counts.csv",
        "service,subscribers",
        f"VoIP,{subscribers}",
        f"Other,{10_000 - subscribers}",
    )
    with acting_for(Side.CARRIER, account):
        entries = [FiledFigure("pvuc", direction, worksheet.percent)]
        file_reports(
            account=account,
            entries=entries,
            received=received,
            support=Support("form_477", worksheet=worksheet, papers=counts),
        )


def finished_audit(first_day: date) -> None:
    """It runs for 24 days, and puts a correction and the audit's cost on the next bill."""
    demo = _DemoCase("0049-SAM", "piu", "terminating", first_day)
    demo.move(
        "request_data", after_days=0, text="Your PIU is well above the share that our call detail shows."
    )
    demo.move("give_data", after_days=6, text="We used our national average.")
    demo.move("start_audit", after_days=8, name="Demo Auditor", email=AUDITOR)
    demo.move("give_audit_records", after_days=12, text="Three months of our own call detail.")
    finding: dict[str, Any] = {"ended": first_day + timedelta(days=22), "cost_cents": 450_00}
    demo.move(
        "auditors_finding", after_days=22, percent=45, text="From a full count of the calls.", **finding
    )
    demo.move(
        "amend_auditors_finding", after_days=23, percent=54, text="The digits were transposed.", **finding
    )
    demo.move("apply_result", after_days=24)


def open_cases(today: date) -> None:
    start = today - timedelta(days=12)
    file_pvuc("0047-EXA", "terminating", 5_830, received=start)
    demo = _DemoCase("0047-EXA", "pvuc", "terminating", start)
    demo.move("request_verification", after_days=1)
    method = _document("How we count VoIP lines.txt", "Each retail line is classed by its access equipment.")
    demo.move("give_records", after_days=5, text="We count subscribers as on our Form 477.", papers=method)
    demo.move(
        "dispute",
        after_days=9,
        grounds=["change", "market"],
        text="State totals do not show a rise of this size.",
    )
    with acting_for(Side.STAFF, demo.account):
        send_message(
            demo.case.thread, side=Side.STAFF, text="We could settle at 48.", day=today, private=True
        )

    demo = _DemoCase("3320-SAM", "piu", "originating", start)
    demo.move("request_data", after_days=2)
    demo.move("give_data", after_days=10, text="Our study covered one week of traffic.")
    # The auditor's other case is closed, so this is the one that their sign-in opens.
    demo.move("start_audit", after_days=11, name="Demo Auditor", email=AUDITOR)

    file_pvuc("0049-SAM", "originating", 4_710, received=today - timedelta(days=2))
