"""What a change to setup does to one account: the corrections that wait after it, less those before."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from billing.bills.expired import expired_corrections
from billing.bills.waiting import WaitingCorrections, waiting_corrections
from billing.schedule import next_period
from common.dates import format_date
from common.money import dollars
from customers.models import Account


@dataclass(frozen=True)
class Outstanding:
    """All that an account's issued bills are wrong by."""

    account: Account
    waiting: WaitingCorrections
    # Cents past the back-billing limit, by bill date. None where missing setup keeps them from being priced.
    expired: dict[date, int | None]


@dataclass(frozen=True)
class EffectPart:
    label: str
    cents: int

    @property
    def amount(self) -> str:
        return charge_or_credit(self.cents)


@dataclass
class AccountEffect:
    account: Account
    cents: int = 0
    bill_dates: list[date] = field(default_factory=list)
    # The setup that its next bill would be held for, and is not held for now.
    holds: list[str] = field(default_factory=list)
    # The setup that it is held for already. Until that is added, the dollars cannot be calculated.
    standing_holds: list[str] = field(default_factory=list)
    # `cents`, by cause or kind of charge.
    parts: list[EffectPart] = field(default_factory=list)
    # What the back-billing limit will leave unbilled, in words.
    unbilled: list[str] = field(default_factory=list)

    @property
    def amount(self) -> str:
        return charge_or_credit(self.cents)


def charge_or_credit(cents: int) -> str:
    if cents == 0:
        return dollars(0)
    return f"{dollars(cents)} charge" if cents > 0 else f"{dollars(-cents)} credit"


def outstanding_on(account_pk: int) -> Outstanding:
    account = Account.objects.select_related("company__rules").get(pk=account_pk)
    expired = expired_corrections(account, next_period(account).bill_date)
    return Outstanding(account, waiting_corrections(account), {row.period: row.cents for row in expired})


def effect_since(earlier: Outstanding) -> AccountEffect | None:
    later = outstanding_on(earlier.account.pk)
    effect = AccountEffect(later.account, unbilled=_left_unbilled(earlier, later))
    for cause in later.waiting.missing:
        if cause in earlier.waiting.missing:
            effect.standing_holds.append(cause)
        else:
            effect.holds.append(cause)
    if not later.waiting.missing:
        effect.cents = later.waiting.cents - earlier.waiting.cents
        effect.bill_dates = _changed_bills(earlier.waiting, later.waiting)
        effect.parts = _parts(earlier.waiting, later.waiting)
    if later.waiting.missing or effect.bill_dates or effect.unbilled:
        return effect
    return None


def _changed_bills(earlier: WaitingCorrections, later: WaitingCorrections) -> list[date]:
    """Charge by charge, so that changes which cancel out are still shown."""
    cents: Counter[tuple[date, str]] = Counter()
    for line in later.lines:
        cents[line.period, line.charge_key] += line.amount_cents
    for line in earlier.lines:
        cents[line.period, line.charge_key] -= line.amount_cents
    return sorted({period for (period, _), difference in cents.items() if difference})


def _parts(earlier: WaitingCorrections, later: WaitingCorrections) -> list[EffectPart]:
    by_cause = Counter(later.by_cause)
    by_cause.subtract(earlier.by_cause)
    return [EffectPart(label, cents) for label, cents in by_cause.items() if cents]


def _left_unbilled(earlier: Outstanding, later: Outstanding) -> list[str]:
    sentences = []
    for bill_date in sorted(earlier.expired.keys() | later.expired.keys()):
        before = earlier.expired.get(bill_date, 0)
        after = later.expired.get(bill_date, 0)
        if after == before:
            continue
        if after is None:
            outcome = "its correction, which missing setup keeps from being calculated, will be left unbilled"
        elif after == 0:
            outcome = "it stands as issued, and nothing is left unbilled any more"
        else:
            outcome = f"a {charge_or_credit(after)} will be left unbilled"
        sentences.append(f"The bill of {format_date(bill_date)} is past the back-billing limit: {outcome}.")
    return sentences
