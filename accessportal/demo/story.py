"""Plays the demo's months through the real import and overnight job."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from accessportal.demo.calls import TRAFFIC, write_calls
from accessportal.demo.cases import finished_audit, open_cases
from accessportal.demo.filings import file_quarter
from accessportal.demo.money import open_billing_dispute, pay_bills, settled_dispute
from accessportal.demo.month_end import close_months
from accessportal.demo.people import make_analysts
from accessportal.demo.services import installation_and_outage, waiting_order
from accessportal.demo.setup import load_demo_setup
from accessportal.models import State
from accessportal.overnight.runner import run_overnight
from billing.bills.approval import approve_draft, awaiting_approval
from billing.documents.pdfs import print_missing_pdfs
from billing.periods import bill_date_from
from common.activity import acting_as
from common.dates import ONE_DAY, add_months
from common.errors import Refusal
from common.files import scratch_folder
from common.models import Activity
from usage.importer import import_file, receive_file
from usage.models import Switch

BILL_DAY = 5
MONTHS = 4
LEFT_AS_DRAFT = "3320-SAM"


def play_story(*, yesterday: date, tell: Callable[[str], None]) -> None:
    last_bill = add_months(bill_date_from(yesterday + ONE_DAY, BILL_DAY), -1)
    bill_dates = [add_months(last_bill, back) for back in range(1 - MONTHS, 1)]
    first_day = add_months(last_bill, -MONTHS) + ONE_DAY
    with scratch_folder() as scratch:
        load_demo_setup(scratch, opened=first_day)
        # A letter to a carrier that has no one to email has to go on paper.
        make_analysts()
        for through in sorted({*bill_dates, yesterday}):
            tell(f"Importing and billing through {through}")
            _import_calls(scratch, first_day, through)
            pay_bills(through)
            if through == bill_dates[-1]:
                finished_audit(first_day)
                settled_dispute(first_day)
                installation_and_outage(first_day)
            if through == yesterday:
                open_cases(yesterday)
            file_quarter(first_day, through, today=yesterday + ONE_DAY)
            _run_the_night(through)
            _approve_drafts(leaving=last_bill)
            first_day = through + ONE_DAY
    open_billing_dispute(last_bill)
    waiting_order(yesterday)
    # The last month that ended is left open, for whoever tries the demo to close.
    close_months(add_months(yesterday + ONE_DAY, -2), today=yesterday + ONE_DAY)


def _import_calls(scratch: Path, first: date, last: date) -> None:
    for switch in TRAFFIC:
        path = scratch / f"{switch}-to-{last}.csv"
        write_calls(path, switch, first, last)
        source = receive_file(path, name=path.name, switch=Switch.objects.get(name=switch))
        import_file(source)


def _run_the_night(through: date) -> None:
    with acting_as("overnight job", Activity.Source.TASK):
        run = run_overnight(through)
    if run.state != State.DONE:
        raise Refusal(*run.steps.exclude(state=State.DONE).values_list("report", flat=True))


def _approve_drafts(*, leaving: date) -> None:
    """One draft is left, for whoever tries the demo to review."""
    with acting_as("demo approver", Activity.Source.PAGE):
        for pending in awaiting_approval().exclude(account__ban=LEFT_AS_DRAFT, bill_date=leaving):
            approve_draft(pending.account)
            print_missing_pdfs(pending.account)
