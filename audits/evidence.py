"""What a case's page and its record show, as far as the reader may see it."""

from dataclasses import dataclass
from datetime import date

from audits.charts import factor_chart, figure_in_force
from audits.developed_piu import DevelopedPiu, measured_piu
from audits.limits import Allowance, allowances
from audits.models import Case, Deadline, Finding, Stage
from audits.stakes import Stake, stake_of
from common.charts import Chart
from common.dates import format_date
from customers.access import accounts_for
from customers.models import User
from factors.history import Figure
from factors.lookups import history_of
from factors.models import Filing, Paper, Report
from factors.terms import Factor

FILINGS_LISTED = 6
# What each move makes of the finding before it.
_REPLACED_BY = {"send_back": "Sent back", "amend_own_finding": "Amended", "amend_auditors_finding": "Amended"}


@dataclass(frozen=True)
class AccountEvidence:
    """What comes from the account rather than the case, and so is not for an outside auditor."""

    stake: Stake
    in_force: Figure
    measured: DevelopedPiu | None
    chart: Chart
    # The factor's latest filings, newest first.
    reports: list[Report]
    allowances: list[Allowance]


@dataclass(frozen=True)
class DeadlineStatus:
    deadline: Deadline
    text: str
    tone: str


@dataclass(frozen=True)
class FindingVersion:
    finding: Finding
    number: int
    status: str
    is_current: bool


@dataclass(frozen=True)
class Evidence:
    filing: Filing | None
    documents: list[Paper]
    deadlines: list[DeadlineStatus]
    # Oldest first.
    findings: list[FindingVersion]
    of_account: AccountEvidence | None


def evidence_for(user: User, case: Case, today: date) -> Evidence:
    filing = case.report.filing if case.report else None
    sees_account = accounts_for(user).filter(pk=case.account_id).exists()
    return Evidence(
        filing=filing,
        documents=list(filing.papers.order_by("pk")) if filing else [],
        deadlines=[_deadline_status(deadline, today) for deadline in case.deadlines.all()],
        findings=_finding_versions(case),
        of_account=_account_evidence(case, today) if sees_account else None,
    )


def _account_evidence(case: Case, today: date) -> AccountEvidence:
    account = case.account
    history = history_of(account)
    reports = account.reports.filter(factor=case.factor, direction=case.direction, trunk_group="")
    measured = None
    if case.factor == Factor.PIU:
        measured = measured_piu(account, case.direction, today=today)
    return AccountEvidence(
        stake=stake_of(case, today),
        in_force=figure_in_force(account, history, case.factor, case.direction, today),
        measured=measured,
        chart=factor_chart(account, history, case.factor, case.direction, today),
        reports=list(reports.select_related("filing", "order")[:FILINGS_LISTED]),
        allowances=allowances(case, today),
    )


def _deadline_status(deadline: Deadline, today: date) -> DeadlineStatus:
    missed = deadline.is_missed(today)
    if deadline.ended_date is None:
        if missed:
            return DeadlineStatus(deadline, f"Overdue since {format_date(deadline.overdue_date)}", "bad")
        return DeadlineStatus(deadline, "Waiting", "warn")
    ended = format_date(deadline.ended_date)
    if deadline.answered and missed:
        return DeadlineStatus(deadline, f"Answered late, {ended}", "warn")
    if deadline.answered:
        return DeadlineStatus(deadline, f"Answered {ended}", "good")
    if missed:
        return DeadlineStatus(deadline, "Missed", "bad")
    return DeadlineStatus(deadline, "Not answered", "plain")


def _finding_versions(case: Case) -> list[FindingVersion]:
    findings = list(case.findings.select_related("entry"))
    versions = []
    for number, finding in enumerate(findings, start=1):
        next_move = case.moves.filter(pk__gt=finding.move_id, name__in=_REPLACED_BY).order_by("pk").first()
        if next_move:
            status = _REPLACED_BY[next_move.name]
        elif case.stage == Stage.CLOSED:
            status = "Applied"
        else:
            status = "Not yet applied"
        versions.append(FindingVersion(finding, number, status, is_current=next_move is None))
    return versions
