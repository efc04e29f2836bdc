"""What each stage of the overnight job does."""

from dataclasses import dataclass, field
from datetime import date

from django.utils import timezone

from accessportal.models import State
from accessportal.overnight.notices import NoticeResults, attempt, notice_jobs
from audits.flags import review_account
from billing.bills.issue import issue_due_bills
from billing.bills.unbilled import refresh_unbilled
from billing.documents.delivery import finish_deliveries
from billing.documents.pdfs import print_missing_pdfs
from billing.ledger.collection_notices import remind_if_past_due
from billing.ledger.deposits import return_deposit_if_owed
from circuits.reminders import remind_of_expiring_terms
from common.clock import today
from common.dates import ONE_DAY
from common.files import clear_old_scratch
from common.mail import sweep_outbox
from common.models import DemoMark
from common.numbers import format_count
from common.outages import cause_of, is_database_outage
from common.pages.once import forget_old_forms
from correspondence.failures import announce_failures, clear_other_failures
from correspondence.models import Failure
from customers.models import Account
from usage.failures import refusal_for_staff
from usage.importer import import_file
from usage.inbox import receive_from_inboxes
from usage.models import Import
from usage.release import release_held_calls


@dataclass
class StepResult:
    state: str = State.DONE
    lines: list[str] = field(default_factory=list)


def last_day_over(through: date, time_zone: str = "") -> date:
    """A bill is final, so it is made only once its day is over. A demo may bill future days."""
    if DemoMark.objects.exists():
        return through
    return min(through, today(time_zone) - ONE_DAY)


def take_in_calls() -> StepResult:
    """Also finishes any import that was interrupted, so that its calls reach tonight's bills."""
    clear_old_scratch(now=timezone.now())
    forget_old_forms(now=timezone.now())
    refusals = receive_from_inboxes(now=timezone.now())
    lines = []
    as_listed = []
    for source in Import.objects.filter(state=Import.State.WAITING).order_by("pk"):
        if import_file(source).state == Import.State.REFUSED:
            refusals.append(source.explanation)
            as_listed.append(refusal_for_staff(source, source.explanation))
        else:
            lines.append(f"{source.name}: {source.counts}.")
    if released := release_held_calls():
        lines.append(f"Released {format_count(released, 'held call')}.")
    unreleased = Failure.objects.filter(kind=Failure.Kind.RELEASE, is_announced=False, is_dismissed=False)
    refusals += unreleased.values_list("cause", flat=True)
    announce_failures(in_report=refusals + as_listed)
    return StepResult(State.HELD if refusals else State.DONE, lines + refusals)


def bill_account(account: Account, through: date) -> StepResult:
    billed = issue_due_bills(account, through=last_day_over(through, account.company.time_zone))
    print_missing_pdfs(account)
    finish_deliveries(account)
    morning = through + ONE_DAY
    review_account(account, today=morning)
    remind_if_past_due(account, today=morning)
    return_deposit_if_owed(account, today=morning)
    remind_of_expiring_terms(account, today=morning)
    refresh_unbilled(account, through=through)
    is_held = billed.holdup and billed.holdup.gaps
    return StepResult(State.HELD if is_held else State.DONE, billed.report())


def send_notices(through: date) -> StepResult:
    """Only an outage fails the step. Anything else that fails needs attention on its first night alone."""
    results = NoticeResults(lines=[])
    failing = []
    news = []
    outages = []
    for job in notice_jobs(through, results, last_day=last_day_over):
        try:
            cause, is_news = attempt(job)
        except Exception as error:
            if is_database_outage(error):
                raise
            cause, is_news = f"{job.subject} failed: {cause_of(error)}", False
            outages.append(cause)
        if cause:
            failing.append(job.key)
        if is_news:
            news.append(cause)
    clear_other_failures(Failure.Kind.NOTICE, failing)
    sweep = sweep_outbox()
    outages += sweep.outages
    announce_failures(in_report=news)
    if results.missed_deadlines:
        results.lines.append(f"Marked {format_count(results.missed_deadlines, 'missed deadline')}.")
    state = State.FAILED if outages else State.HELD if news else State.DONE
    return StepResult(state, results.lines + news + outages + sweep.delays)
