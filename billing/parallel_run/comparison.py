"""A parallel run: the old system's bills beside ours. It issues nothing and saves nothing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from billing.parallel_run.charges import Charge
from billing.parallel_run.differences import Cause, ComparedLine, compare_pairs, describe_detail
from billing.parallel_run.matching import match
from billing.parallel_run.old_bills import Detail, OldBills, OldLine
from billing.parallel_run.our_bills import OurBill, our_bills
from billing.periods import Period
from common.numbers import format_count
from customers.models import Account
from tariffs.models import FormerClli

MOST_ACCOUNTS_NAMED = 10


@dataclass(frozen=True)
class ComparedBill:
    ban: str
    bill_date: date
    # The largest difference first.
    lines: list[ComparedLine]
    # None if there is no such account.
    account_id: int | None = None
    carrier: str = ""
    period: Period | None = None
    # Only for an issued bill.
    bill_id: int | None = None
    number: str = ""
    # Why ours is held, or why we have none.
    obstacles: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_held(self) -> bool:
        return any(line.cause == Cause.HELD for line in self.lines)

    @property
    def agrees(self) -> bool:
        return all(line.cause == Cause.NONE for line in self.lines)

    @property
    def their_cents(self) -> int:
        return sum(line.their_cents for line in self.lines)

    @property
    def our_cents(self) -> int | None:
        return None if self.is_held else sum(line.our_cents or 0 for line in self.lines)

    @property
    def difference_cents(self) -> int | None:
        return None if self.our_cents is None else self.our_cents - self.their_cents

    @property
    def status(self) -> str:
        if self.agrees:
            return "Agrees"
        if self.obstacles:
            return "Held" if self.is_held else "No such bill"
        return "Differs" if self.difference_cents else "Only the total agrees"

    @property
    def tone(self) -> str:
        if self.agrees:
            return "good"
        return "bad" if self.obstacles else "warn"

    def label_of(self, line: ComparedLine) -> str:
        return describe_detail(line.detail) or (
            "The whole bill" if len(self.lines) == 1 else "The rest of the bill"
        )


class Difference(NamedTuple):
    bill: ComparedBill
    line: ComparedLine


@dataclass(frozen=True)
class Comparison:
    # Those that differ most come first.
    bills: list[ComparedBill]
    notes: list[str]

    @property
    def agreeing(self) -> int:
        return sum(bill.agrees for bill in self.bills)

    @property
    def held(self) -> int:
        return sum(bill.is_held for bill in self.bills)

    @property
    def headline(self) -> str:
        verb = "agrees" if 1 in (self.agreeing, len(self.bills)) else "agree"
        return f"{self.agreeing:,} of {format_count(len(self.bills), 'bill')} {verb} to the cent"

    @property
    def differences(self) -> list[Difference]:
        """The largest first."""
        found = [
            Difference(bill, line) for bill in self.bills for line in bill.lines if line.cause != Cause.NONE
        ]
        return sorted(
            found, key=lambda one: (-one.line.size, one.bill.ban, one.bill.bill_date, one.line.detail)
        )


class Totals(NamedTuple):
    """Cents, without the bills that are held."""

    theirs: int
    ours: int
    # The difference, and its three parts.
    difference: int
    minutes: int
    price: int
    other: int

    @classmethod
    def of(cls, bills: Sequence[ComparedBill]) -> "Totals":
        lines = [line for bill in bills if not bill.is_held for line in bill.lines]
        return cls(
            theirs=sum(line.their_cents for line in lines),
            ours=sum(line.our_cents or 0 for line in lines),
            difference=sum(line.difference_cents or 0 for line in lines),
            minutes=sum(line.minutes_cents for line in lines),
            price=sum(line.price_cents for line in lines),
            other=sum(line.other_cents for line in lines),
        )


def compare_bills(old: OldBills, accounts: QuerySet[Account]) -> Comparison:
    """A BAN that is not among `accounts` is reported as having no account."""
    by_ban = {account.ban.upper(): account for account in accounts.prefetch_related("bill_day_changes")}
    cllis_today = dict(FormerClli.objects.values_list("clli", "office__clli"))
    theirs: dict[str, dict[date, list[OldLine]]] = defaultdict(lambda: defaultdict(list))
    for line in old.lines:
        theirs[line.ban][line.bill_date].append(replace(line, detail=_renamed(line.detail, cllis_today)))

    bills = []
    for ban, by_date in theirs.items():
        account = by_ban.get(ban)
        ours = our_bills(account, by_date.keys()) if account else {}
        no_account = OurBill(
            obstacles=[f"There is no account {ban}. Add it, or correct the BAN in the file."]
        )
        for bill_date, lines in by_date.items():
            bill = _compare_bill(lines, ours.get(bill_date, no_account), cllis_today)
            if account:
                bill = replace(bill, ban=account.ban, account_id=account.pk, carrier=account.carrier_name)
            bills.append(bill)
    bills.sort(
        key=lambda bill: (bill.agrees, -sum(line.size for line in bill.lines), bill.ban, bill.bill_date)
    )
    return Comparison(bills, notes=old.notes + _accounts_left_out(old, by_ban))


def _renamed(detail: Detail, cllis_today: Mapping[str, str]) -> Detail:
    return detail._replace(end_office=cllis_today.get(detail.end_office, detail.end_office))


def _compare_bill(theirs: list[OldLine], ours: OurBill, cllis_today: Mapping[str, str]) -> ComparedBill:
    charges: list[Charge] = [
        replace(charge, detail=_renamed(charge.detail, cllis_today)) for charge in ours.charges
    ]
    matching = match(theirs, charges)
    if ours.obstacles:
        whole_bill = ComparedLine(
            detail=Detail(),
            our_cents=None if ours.period else 0,
            their_cents=sum(pair.their_cents for pair in matching.pairs),
            cause=Cause.HELD if ours.period else Cause.NO_BILL,
            explanation=" ".join(ours.obstacles),
            line_numbers=tuple(line.line for line in theirs),
        )
        lines = [whole_bill]
    else:
        lines = compare_pairs(matching.pairs, charges)
    return ComparedBill(
        ban=theirs[0].ban,
        bill_date=theirs[0].bill_date,
        lines=lines,
        period=ours.period,
        bill_id=ours.issued.pk if ours.issued else None,
        number=ours.issued.number if ours.issued else "",
        obstacles=ours.obstacles,
        warnings=ours.warnings + matching.notes,
    )


def _accounts_left_out(old: OldBills, by_ban: Mapping[str, Account]) -> list[str]:
    """Those in service at the same companies. The file may be partial, so they are not counted as differences."""
    in_file = {line.ban for line in old.lines}
    companies = {account.company_id for ban, account in by_ban.items() if ban in in_file}
    first = min(line.bill_date for line in old.lines)
    last = max(line.bill_date for line in old.lines)
    left_out = []
    for ban, account in by_ban.items():
        is_billed = account.first_billed_day <= last and first <= (account.closed or date.max)
        if ban not in in_file and account.company_id in companies and is_billed:
            left_out.append(account.ban)
    if not left_out:
        return []
    named = ", ".join(left_out[:MOST_ACCOUNTS_NAMED])
    if len(left_out) > MOST_ACCOUNTS_NAMED:
        named += f" and {len(left_out) - MOST_ACCOUNTS_NAMED:,} more"
    return [f"The file has no bill for {format_count(len(left_out), 'account')} that we would bill: {named}."]
