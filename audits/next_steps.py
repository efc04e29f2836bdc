"""What a case wants of each side now, in the words of its page, the home page and the mail."""

from dataclasses import dataclass
from datetime import date

from audits.models import AWAITING_CARRIER, Case, Stage
from common.dates import format_date
from correspondence.models import Side
from factors.terms import Factor

SOON_DAYS = 7
_OF_THE_CARRIER: dict[str, str] = {
    Stage.REQUESTED: "Submit your data",
    Stage.IN_VIOLATION: "Submit your data",
    Stage.DISPUTED: "Answer the dispute",
    Stage.AUDIT_NOTICED: "Submit records for the audit",
    Stage.INADEQUATE: "Submit records for the audit",
}
_OF_STAFF: dict[str, str] = {
    Stage.REVIEWING: "Review the carrier's records",
    Stage.ANSWERED: "Agree on a figure, or start an audit",
    Stage.AUDIT_ASKED: "Agree on the auditor",
    Stage.AUDITING: "Record the finding",
    Stage.FOUND: "Apply the finding, or send it back",
}


@dataclass(frozen=True)
class Step:
    title: str
    detail: str = ""
    # The carrier's deadline, if the step turns on it.
    due_date: date | None = None
    is_overdue: bool = False
    tone: str = "warn"

    def __str__(self) -> str:
        return f"{self.title}. {self.detail}".strip()


def next_step(case: Case, side: str, today: date) -> Step | None:
    if side == Side.CARRIER:
        return _carriers_step(case, today)
    if side == Side.STAFF:
        return _staffs_step(case, today)
    if side == Side.AUDITOR and case.turn == Side.AUDITOR:
        return Step("Record the finding")
    return None


def _carriers_step(case: Case, today: date) -> Step | None:
    if case.stage not in AWAITING_CARRIER:
        return None
    action = _OF_THE_CARRIER[case.stage]
    if case.stage == Stage.REQUESTED and case.factor == Factor.PVUC:
        action = "Submit your method and records"
    deadline = case.open_deadline
    if deadline is None:
        return Step(action)

    due = format_date(deadline.due_date)
    if deadline.is_missed(today):
        return Step(
            f"{action}, overdue since {format_date(deadline.overdue_date)}",
            f"The deadline was {due}. You can still respond.",
            due_date=deadline.due_date,
            is_overdue=True,
            tone="bad",
        )
    if deadline.due_date < today:
        return Step(action, f"The company requested an answer by {due}.", due_date=deadline.due_date)
    is_soon = (deadline.due_date - today).days <= SOON_DAYS
    return Step(f"{action} by {due}", due_date=deadline.due_date, tone="bad" if is_soon else "warn")


def _staffs_step(case: Case, today: date) -> Step | None:
    """A deadline is always the carrier's, so staff are never told to act by one."""
    if case.stage == Stage.CLOSED:
        return None
    if case.needs_an_auditor:
        return Step("Invite the auditor")
    if case.deadline and case.deadline < today:
        deadline = case.open_deadline
        if deadline and deadline.is_binding:
            detail = f"The carrier's response is overdue since {format_date(deadline.overdue_date)}."
            return Step("Decide the next step", detail, due_date=case.deadline, is_overdue=True, tone="bad")
        return Step(
            "Decide the next step", "The carrier has not answered the dispute.", due_date=case.deadline
        )
    if case.turn == Side.STAFF:
        return Step(_OF_STAFF.get(case.stage, "Decide the next step"))
    return None
