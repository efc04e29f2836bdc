"""Minutes and dollars by month of use, for the bills of some dates."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet

from billing.models import LINE_KINDS, Bill, BillLine, DisputedLine, Kind, LedgerCode, Posting, Rating
from billing.reports.journal import other_side_of, purpose_of
from billing.reports.month_shares import Weights, month_of, share_cents
from billing.reports.rated_months import Charge, Figures, MonthlyFigures, charge_of, rated_months
from common.snapshots import snapshot
from customers.models import Account
from tariffs.elements import UsageElement
from tariffs.models import FormerClli

Purpose = LedgerCode.Purpose
# Opening items, transfers, write-offs, deposits, interest and partners' charges go to other accounts,
# and so are never revenue.
REVENUE_PURPOSES = (Purpose.INTERSTATE, Purpose.INTRASTATE, Purpose.OTHER, Purpose.LATE, Purpose.CREDITS)


@dataclass(frozen=True)
class RevenueRow:
    account: Account
    usage_month: date
    billed_month: date
    rated_as: str
    direction: str
    # For a charge that has no rate element, its kind of line or of posting.
    element: str
    end_office: str
    # The journal's account for these dollars.
    purpose: str
    cents: int
    # Those that this element was charged on, so one minute is in the row of each of its elements.
    minutes: Decimal
    queries: Decimal

    @property
    def access_minutes(self) -> Decimal:
        """These add up over any rows, since every minute is in exactly one row of local switching."""
        return self.minutes if self.element == UsageElement.LOCAL_SWITCHING else Decimal(0)


@dataclass(frozen=True, order=True)
class _Heading:
    usage_month: date
    billed_month: date
    rated_as: str
    direction: str
    element: str
    end_office: str
    purpose: str


def revenue(accounts: QuerySet[Account], first: date, last: date) -> list[RevenueRow]:
    rows: list[RevenueRow] = []
    with snapshot():
        cllis_today = dict(FormerClli.objects.values_list("clli", "office__clli"))
        bills = Bill.objects.filter(account__in=accounts, bill_date__range=(first, last))
        for account in sorted(
            accounts.filter(pk__in=bills.values("account")), key=lambda account: account.ban
        ):
            rows += _AccountRevenue(account, cllis_today).rows(first, last)
    return rows


class _AccountRevenue:
    def __init__(self, account: Account, cllis_today: dict[str, str]) -> None:
        self.account = account
        self.cllis_today = cllis_today
        self.totals: dict[_Heading, Figures] = defaultdict(Figures)
        self.rated: dict[int, MonthlyFigures] = {}

    def rows(self, first: date, last: date) -> Iterator[RevenueRow]:
        for bill in self.account.bills.filter(bill_date__range=(first, last)).only("account", "bill_date"):
            self._add_bill(bill)
        for heading in sorted(self.totals):
            figures = self.totals[heading]
            if figures != Figures():
                yield RevenueRow(self.account, **vars(heading), **vars(figures))

    def _add_bill(self, bill: Bill) -> None:
        lines = list(bill.lines.select_related("entry"))
        for period, ratings in self._ratings.items():
            previous_id = None
            for rating_id, bill_id in ratings:
                if bill_id == bill.pk:
                    charges = [line for line in lines if _is_rated(line) and line.period == period]
                    self._add_rating(bill, charges, rating_id, previous_id)
                previous_id = rating_id
        for line in lines:
            if line.entry:
                self._add_posted_line(bill, line)
            elif not _is_rated(line):
                self._add_shared(bill, line, line.amount_cents, purpose_of(line))

    def _add_rating(self, bill: Bill, lines: list[BillLine], rating_id: int, previous_id: int | None) -> None:
        """A correction is the period as it was rated again, less the period as it stood, month by month."""
        # Release 1.0's corrections do not say what kind of charge they correct, so the journal goes by their own.
        purposes = {line.charge_key: purpose_of(line) for line in lines}
        signs = {rating_id: 1, previous_id: -1} if previous_id else {rating_id: 1}
        for one_id, sign in signs.items():
            for (charge, month), figures in self._rated(one_id).items():
                purpose = purposes.get(charge.key) or LINE_KINDS[charge.kind].purpose_for(charge.rated_as)
                self._add(bill, month, charge, purpose, figures, sign)

    def _add_posted_line(self, bill: Bill, line: BillLine) -> None:
        entry = line.entry
        assert entry
        purpose = other_side_of(entry)
        left = line.amount_cents
        if entry.kind == Posting.DISPUTE_CREDIT:
            items = DisputedLine.objects.filter(dispute__credit=entry, credited_cents__gt=0)
            # An opening item was never revenue here, so its credit has no charge to go with.
            items = items.filter(line__bill__is_opening=False)
            for item in items.select_related("line__bill", "line__entry"):
                self._add_shared(bill, item.line, -item.credited_cents, purpose)
                left += item.credited_cents
        self._add(bill, month_of(entry.day), Charge(entry.kind), purpose, Figures(left))

    def _add_shared(self, bill: Bill, line: BillLine, cents: int, purpose: str) -> None:
        """Puts the cents with that line's charge, in the months that it was for."""
        charge = Charge(line.entry.kind) if line.entry else charge_of(line, self.cllis_today)
        for month, share in share_cents(cents, self._months_of(line, charge)).items():
            self._add(bill, month, charge, purpose, Figures(share))

    def _months_of(self, line: BillLine, charge: Charge) -> Weights:
        if line.entry:
            return {month_of(line.entry.day): 1}
        if line.kind == Kind.LATE:
            return {month_of(line.bill.bill_date): 1}
        # The first rating that has the charge, so that a dispute's credit and its offset are shared alike.
        for rating_id, _ in self._ratings.get(line.period, []):
            weights: Counter[date] = Counter()
            for (other, month), figures in self._rated(rating_id).items():
                if other == charge or (charge.key and other.key == charge.key):
                    weights[month] += abs(figures.cents)
            if weights.total():
                return weights
        return {month_of(line.period): 1}

    def _add(
        self, bill: Bill, month: date, charge: Charge, purpose: str, figures: Figures, sign: int = 1
    ) -> None:
        if purpose in REVENUE_PURPOSES and not charge.partner_id:
            heading = _Heading(
                usage_month=month,
                billed_month=month_of(bill.bill_date),
                rated_as=str(charge.rated_as),
                direction=charge.direction,
                element=str(charge.element or charge.kind),
                end_office=charge.end_office,
                purpose=str(purpose),
            )
            self.totals[heading].add(figures, sign)

    @cached_property
    def _ratings(self) -> dict[date, list[tuple[int, int]]]:
        """By period, the ids of each rating and of its bill, oldest first."""
        ratings = Rating.objects.filter(bill__account=self.account).order_by("bill__sequence")
        by_period = defaultdict(list)
        for period, rating_id, bill_id in ratings.values_list("period", "pk", "bill"):
            by_period[period].append((rating_id, bill_id))
        return dict(by_period)

    def _rated(self, rating_id: int) -> MonthlyFigures:
        if rating_id not in self.rated:
            rating = Rating.objects.defer("inputs").get(pk=rating_id)
            own_lines = None
            first_id, _ = self._ratings[rating.period][0]
            if rating_id == first_id:
                lines = BillLine.objects.filter(bill=rating.bill_id, period=rating.period)
                own_lines = [line for line in lines if _is_rated(line)]
            self.rated[rating_id] = rated_months(self.account, rating, own_lines, self.cllis_today)
        return self.rated[rating_id]


def _is_rated(line: BillLine) -> bool:
    """Whether a rating accounts for it, as a charge or as a correction of one."""
    return bool(line.charge_key) and line.kind != Kind.LATE and not line.offsets_credit
