"""What follows a notice of breach: refusing orders, its cure, and the way back from each.

Ending service is a closing, so it is in `billing.account_changes.closing`.
"""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from billing.ledger.collection_notices import check_is_open, check_step_is_allowed, lock_notice, write_about
from billing.ledger.joint_providers import withdraw_requests
from billing.models import CollectionNotice
from circuits.models import Order
from circuits.refusal import refusing_notice
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from correspondence.letters import Letter

State = CollectionNotice.State


def pending_orders(given: CollectionNotice) -> list[Order]:
    """The waiting orders that a refusal stops."""
    account = given.account
    orders: QuerySet[Order] = Order.objects.filter(
        account__carrier=account.carrier_id, account__company=account.company_id, state=Order.State.WAITING
    )
    return [order for order in orders.order_by("pk") if not order.is_disconnection]


def check_may_refuse(given: CollectionNotice, today: date) -> None:
    if given.refused:
        raise Refusal(f"Orders are refused already, since {format_date(given.refused)}.")
    check_step_is_allowed(given, CollectionNotice.Step.REFUSAL, today)


@transaction.atomic
def refuse_orders(given: CollectionNotice, *, today: date) -> None:
    """Waiting orders keep their place, so that a cure puts everything back."""
    lock_notice(given)
    check_may_refuse(given, today)
    given.refused = today
    given.save()
    record("Began refusing orders", given, f"Under notice {given.number}")
    pending = [order.number for order in pending_orders(given)]
    letter = Letter(
        title="Orders are refused",
        paragraphs=[
            f"The breach in {_our_notice(given)} has not been cured. From today we take no new order from "
            "you and complete no pending one, on any account that you have with us.",
            "We still take an order to disconnect.",
        ],
        facts=[("Ground", given.ground_text), ("Pending orders", ", ".join(pending) or "None")],
        if_silent="We go on refusing orders until the breach is cured.",
    )
    write_about(given, letter, today)


def check_may_lift(given: CollectionNotice, today: date) -> None:
    if not given.refused:
        raise Refusal(f"Orders are not being refused under notice {given.number}.")


@transaction.atomic
def lift_refusal(given: CollectionNotice, *, reason: str, today: date) -> None:
    """The notice stands, so the refusal can begin again."""
    lock_notice(given)
    check_may_lift(given, today)
    given.refused = None
    given.save()
    record("Stopped refusing orders", given, reason)
    letter = Letter(
        title="Refusal of orders lifted",
        paragraphs=[f"We have stopped refusing orders under {_our_notice(given)}. {_orders_now(given)}"],
        facts=[("Reason", reason)],
        if_silent="The notice itself stands. While the breach lasts, we may act on it without another.",
    )
    write_about(given, letter, today)


def check_may_cure(given: CollectionNotice, today: date) -> None:
    check_is_open(given)


@transaction.atomic
def mark_cured(given: CollectionNotice, *, reason: str, today: date) -> None:
    """A closing stands until it is canceled, since the carrier may have moved its traffic elsewhere."""
    lock_notice(given)
    check_may_cure(given, today)
    opening = f"We regard the breach in {_our_notice(given)} as cured."
    _settle(given, State.CURED, title="Breach cured", opening=opening, reason=reason, today=today)


def check_may_withdraw(given: CollectionNotice, today: date) -> None:
    check_is_open(given)
    if given.ended:
        raise Refusal(f"Service was ended under notice {given.number}. Cancel the closing first.")


@transaction.atomic
def withdraw_notice(given: CollectionNotice, *, reason: str, today: date) -> None:
    lock_notice(given)
    check_may_withdraw(given, today)
    opening = f"We withdraw {_our_notice(given)}."
    _settle(given, State.WITHDRAWN, title="Notice withdrawn", opening=opening, reason=reason, today=today)


def check_may_reopen(given: CollectionNotice, today: date) -> None:
    if given.state != State.CURED:
        raise Refusal(f"Notice {given.number} is not marked cured.")


@transaction.atomic
def reopen_breach(given: CollectionNotice, *, reason: str, today: date) -> None:
    """Takes back a cure. No step begins again by itself."""
    lock_notice(given)
    check_may_reopen(given, today)
    given.state = State.OPEN
    given.settled = None
    given.save()
    record("Reopened a notice of breach", given, reason)
    letter = Letter(
        title="Breach not cured",
        paragraphs=[
            f"We wrote that the breach in {_our_notice(given)} was cured. It was not, so that notice stands."
        ],
        facts=[("Ground", given.ground_text), ("Reason", reason)],
        if_silent=f"From {format_date(max(given.first_step_date, today))} we may act on that notice without another.",
        certified=True,
    )
    write_about(given, letter, today)


def _settle(
    given: CollectionNotice, state: str, *, title: str, opening: str, reason: str, today: date
) -> None:
    paragraphs = [f"{opening} We will take no further step under it."]
    was_refused = given.refused is not None
    given.state = state
    given.settled = today
    given.refused = None
    given.save()
    record("Marked a breach cured" if state == State.CURED else "Withdrew a notice of breach", given, reason)
    if was_refused:
        paragraphs.append(_orders_now(given))
    if given.ended and given.account.closed:
        paragraphs.append(
            f"This does not by itself restore service, whose last day is {format_date(given.account.closed)}."
        )
    letter = Letter(
        title=title,
        paragraphs=paragraphs,
        facts=[("Ground", given.ground_text), ("Reason", reason)],
        if_silent="No answer is needed.",
    )
    write_about(given, letter, today)
    withdraw_requests(given, today=today)


def _our_notice(given: CollectionNotice) -> str:
    return f"our notice {given.number} of {format_date(given.notice.day)}"


def _orders_now(given: CollectionNotice) -> str:
    if other := refusing_notice(given.account):
        return f"Orders are still refused under notice {other.number}."
    return "We take your orders again, and pending ones keep their place."
