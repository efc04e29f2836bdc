"""The notices stage as pieces of work, each of which fails alone."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial

from audits.deadlines import mark_missed, overdue_cases
from audits.models import Case
from billing.bills.approval import remind_approvers
from billing.reports.stimulation import watch_for_stimulation
from common.dates import ONE_DAY
from common.errors import Refusal
from common.outages import cause_of, is_outage
from correspondence.failures import report_failure
from correspondence.models import Failure, PaperCopy
from correspondence.pdfs import print_and_send, unprinted_notices
from correspondence.print_files import make_print_file
from customers.models import Account, Carrier
from factors.reminders import remind_carriers
from tariffs.models import Company
from usage.meet_point.due import accounts_that_give_records, remind_of_late_records

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class NoticeJob:
    key: str
    subject: str
    company: Company | None
    do: Callable[[], object]
    account: Account | None = None


@dataclass
class NoticeResults:
    """What the jobs did, for the run's report."""

    lines: list[str]
    missed_deadlines: int = 0


def notice_jobs(
    through: date, results: NoticeResults, *, last_day: Callable[[date, str], date]
) -> Iterator[NoticeJob]:
    """Each kind is looked up only when those before it are done, since a letter is printed before it is filed."""
    morning = through + ONE_DAY

    def watch(company: Company) -> None:
        results.lines += watch_for_stimulation(company, through=through)

    def mark(case: Case) -> None:
        results.missed_deadlines += mark_missed(case, morning)

    def file_paper(company: Company) -> None:
        printed = make_print_file(company, day=last_day(through, company.time_zone) + ONE_DAY)
        if printed.file:
            results.lines.append(f"{printed.file} is ready.")
        if printed.failures:
            raise Refusal(*printed.failures)

    for carrier in Carrier.objects.all():
        remind = partial(remind_carriers, morning, Account.objects.filter(carrier=carrier))
        # One email covers the carrier's accounts at every company.
        yield NoticeJob(f"reminder:{carrier.pk}", f"Filing reminder to {carrier.acna}", None, remind)
    for company in Company.objects.all():
        remind = partial(remind_approvers, company, today=morning)
        yield NoticeJob(f"approvers:{company.pk}", f"Reminder to {company.name}'s approvers", company, remind)
        subject = f"Access stimulation check of {company.name}"
        yield NoticeJob(f"stimulation:{company.pk}", subject, company, partial(watch, company))
    for account in accounts_that_give_records():
        remind = partial(remind_of_late_records, account, morning)
        yield NoticeJob(
            f"records:{account.pk}", f"Meet-point reminder for {account}", account.company, remind, account
        )
    for case in overdue_cases(morning).select_related("account__company"):
        subject = f"Missed deadline of {case}"
        yield NoticeJob(
            f"deadline:{case.pk}", subject, case.account.company, partial(mark, case), case.account
        )
    for notice in unprinted_notices().select_related("account__company"):
        send = partial(print_and_send, notice)
        yield NoticeJob(
            f"letter:{notice.pk}", f"Letter {notice.number}", notice.account.company, send, notice.account
        )
    for company in Company.objects.filter(pk__in=PaperCopy.objects.waiting().values("account__company")):
        yield NoticeJob(
            f"paper:{company.pk}", f"Print file of {company.name}", company, partial(file_paper, company)
        )


def attempt(job: NoticeJob) -> tuple[str, bool]:
    """Returns why it failed, if it did, and whether that is news. An outage is raised."""
    try:
        job.do()
    except Exception as error:
        if is_outage(error):
            raise
        logger.exception("%s failed", job.subject)
        cause = f"{job.subject} failed: {cause_of(error)}"
        return cause, report_failure(
            Failure.Kind.NOTICE,
            job.key,
            subject=job.subject,
            cause=cause,
            company=job.company,
            account=job.account,
        )
    return "", False
