"""Deposits (Union 2.4.1(A), Hollis 2.4.1(A))."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.db.models import Max, QuerySet, Sum
from django.urls import reverse

from billing.ledger.approval_limit import LimitedAction, count_toward_limit
from billing.ledger.debts import allocated_debts
from billing.ledger.late_charges import Accrual, HeldAmount, late_days
from billing.ledger.posting import post, reverse_entry
from billing.models import BillLine, Kind, LedgerEntry, Posting
from common.dates import add_months, format_date
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars, round_half_away
from customers.models import Account, User
from tariffs.models import Company

BILLS_AVERAGED = 3


def held_deposits(account: Account) -> QuerySet[LedgerEntry]:
    returns = account.ledger.standing().filter(kind=Posting.DEPOSIT_RETURN)
    last_return = returns.aggregate(last=Max("pk"))["last"] or 0
    return account.ledger.standing().filter(kind=Posting.DEPOSIT, pk__gt=last_return)


def held_cents(account: Account) -> int:
    return sum(deposit.amount_cents for deposit in held_deposits(account))


def paid_late_in_the_last_year(account: Account, today: date) -> bool:
    year_ago = add_months(today, -12)
    for debts in allocated_debts(account).values():
        for debt in debts:
            for part in debt.parts:
                if late_days(debt, part, today) and (part.settled or today) > year_ago:
                    return True
    return False


def has_good_credit(account: Account, today: date, *, since: date) -> bool:
    """Established credit, which a successor inherits, or a year of prompt payment since the given day."""
    has_history = account.established_credit or since <= add_months(today, -12)
    return has_history and not paid_late_in_the_last_year(account, today)


def monthly_charges_cents(account: Account) -> int | None:
    bills = list(account.bills.order_by("-bill_date").values_list("pk", flat=True)[:BILLS_AVERAGED])
    if not bills:
        return None
    recurring = BillLine.objects.filter(bill__in=bills, kind__in=[Kind.USAGE, Kind.DATA_USAGE, Kind.MONTHLY])
    total = int(recurring.aggregate(total=Sum("amount_cents"))["total"] or 0)
    return round_half_away(Fraction(total, len(bills)))


@transaction.atomic
def take_deposit(
    account: Account, cents: int, *, received: date, reference: str = "", estimate_cents: int | None = None
) -> LedgerEntry:
    """`estimate_cents` is a month's charges, for an account that has had no bill."""
    lock_row(account)
    rules = account.company.on(received).rules
    if has_good_credit(account, received, since=account.opened):
        raise Refusal(
            f"{rules.payment_section} allows a deposit only of a carrier with late payments "
            "or no established credit."
        )
    if rules.deposit_cap_months is not None:
        monthly = monthly_charges_cents(account)
        if monthly is None:
            monthly = estimate_cents
        if monthly is None:
            raise Refusal("The account has had no bill, so give an estimate of a month's charges.")
        room = rules.deposit_cap_months * monthly - held_cents(account)
        if cents > room:
            raise Refusal(
                f"{rules.payment_section} caps deposits at {rules.deposit_cap_months} months' charges "
                f"of {dollars(monthly)}. At most {dollars(max(room, 0))} more can be taken."
            )
    return post(account, Posting.DEPOSIT, cents, day=received, reference=reference)


def carry_deposit(
    account: Account, cents: int, *, received: date, reference: str, interest_paid_through: date | None = None
) -> LedgerEntry:
    """Records one that the company already holds, so the tariff's tests for asking do not apply."""
    is_carried = interest_paid_through is not None or received < account.first_billed_day
    return post(
        account,
        Posting.DEPOSIT,
        cents,
        day=received,
        reference=reference,
        accrued_through=interest_paid_through,
        is_carried=is_carried,
    )


@transaction.atomic
def correct_deposit(deposit: LedgerEntry, *, interest_paid_through: date | None) -> LedgerEntry:
    if deposit.accrued_through == interest_paid_through:
        return deposit
    account = deposit.account
    lock_row(account)
    if not held_deposits(account).filter(pk=deposit.pk).exists():
        raise Refusal("That deposit has been returned or reversed, so its interest date cannot change.")
    reverse_entry(deposit, reason="its interest date was corrected", today=deposit.day)
    return post(
        account,
        Posting.DEPOSIT,
        deposit.amount_cents,
        day=deposit.day,
        reference=deposit.reference,
        accrued_through=interest_paid_through,
        is_carried=deposit.is_carried,
    )


def deposit_rates(company: Company) -> dict[date, Decimal]:
    """Each daily rate, by its first day."""
    rates = {}
    previous = None
    for day in [date.min, *company.change_days("deposit_daily_rate", "rules")]:
        rate = company.on(day).deposit_rate or Decimal(0)
        if rate != previous:
            rates[day] = rate
        previous = rate
    return rates


def interest_to(account: Account, day: date) -> Accrual:
    amounts = []
    for deposit in held_deposits(account):
        amounts.append(HeldAmount(deposit.amount_cents, deposit.accrued_through or deposit.day, day))
    return Accrual.at_dated_rates(amounts, deposit_rates(account.company))


def is_returnable(account: Account, today: date) -> bool:
    last = held_deposits(account).aggregate(last=Max("day"))["last"]
    return last is not None and has_good_credit(account, today, since=last)


@transaction.atomic
def return_deposit(account: Account, *, day: date, by: User | None = None) -> None:
    """Credits what is held, with its interest, to the account."""
    lock_row(account)
    cents = held_cents(account)
    if not cents:
        raise Refusal("No deposit is held.")
    ended = account.closed is not None and account.closed <= day
    if not ended and not is_returnable(account, day):
        raise Refusal(
            "A deposit is returned when service ends, or once the carrier has established credit or paid "
            "promptly for a year."
        )
    interest = interest_to(account, day)
    path = reverse("return-deposit", args=[account.pk])
    action = LimitedAction(account, cents + interest.cents, "Return the deposit", path)
    count_toward_limit(action, by=by, today=day)
    post(account, Posting.DEPOSIT_RETURN, -cents, day=day, description="Deposit returned")
    if interest.cents:
        post(
            account,
            Posting.INTEREST,
            -interest.cents,
            day=day,
            description=f"Interest on the deposit, through {format_date(day)}",
            working=str(interest),
        )


@transaction.atomic
def return_deposit_if_owed(account: Account, *, today: date) -> None:
    lock_row(account)
    if account.company.on(today).rules.must_return_deposit and is_returnable(account, today):
        return_deposit(account, day=today)
