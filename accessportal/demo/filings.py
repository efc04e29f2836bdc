"""The demo's quarterly filings, which give the board an account in each state."""

from datetime import date, timedelta

from accessportal.demo.cases import acting_for
from common.dates import ONE_DAY, quarter_start
from correspondence.models import Side
from customers.models import Account
from factors.filing import Support, accept_early, file_reports
from factors.lookups import factors_on, history_of
from factors.models import Filing
from factors.outcomes import FiledFigure
from factors.windows import window_of_quarter
from tariffs.terms import Direction

WINDOW_DAYS = 15


def file_quarter(first: date, last: date, *, today: date) -> None:
    """Makes those filings that fall from the first day through the last. 3321-EXA is left for a visitor to file."""
    if last == today - ONE_DAY:
        last = today
    window = window_of_quarter(today, WINDOW_DAYS)
    if first <= window.opens <= last:
        _file_pius("0049-EXA", window.opens)

    # It missed the last quarter's window, and so waited for this quarter.
    early = window.opens - timedelta(days=10)
    if first <= early <= last:
        _file_pius("0047-EXA", early)

    # While the window is open, only the quarter before can have a late filing.
    late = window.closes + ONE_DAY
    if window.holds(today):
        late = quarter_start(today, -1) + timedelta(days=45)
    if first <= late <= last:
        filing = _file_pius("3320-SAM", late)
        with acting_for(Side.STAFF, filing.account):
            for report in filing.reports.all():
                accept_early(report, today=late)

    # Even inside the window, this waits for its audit's result to expire.
    if last == today:
        _file_pius("0049-SAM", max(window.opens, today - ONE_DAY))


def _file_pius(ban: str, received: date) -> Filing:
    """The figures in force, so that no bill's amount changes."""
    account = Account.objects.get(ban=ban)
    history = history_of(account)
    entries = []
    for direction in Direction.values:
        percent = factors_on(account, history, direction, received).piu.percent
        entries.append(FiledFigure("piu", direction, percent or 0))
    with acting_for(Side.CARRIER, account):
        return file_reports(account=account, entries=entries, received=received, support=Support())
