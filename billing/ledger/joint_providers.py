"""The letters that ask a joint provider to block a carrier that has not paid, and to stop (Hollis 2.1.8(B))."""

from datetime import date

from django.db import transaction

from billing.ledger.collection_notices import check_step_is_allowed, lock_notice, write_about
from billing.models import BlockingRequest, CollectionNotice
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from correspondence.letters import Letter, ThirdParty


def check_may_ask(given: CollectionNotice, today: date) -> None:
    if not _section(given, today):
        raise Refusal("This company's tariff has no rule for asking a joint provider to block a carrier.")
    if not given.is_for_payment:
        raise Refusal("A joint provider can be asked to block a carrier only for nonpayment.")
    check_step_is_allowed(given, CollectionNotice.Step.DISCONTINUANCE, today)


@transaction.atomic
def ask_to_block(given: CollectionNotice, *, provider: str, address: str, today: date) -> BlockingRequest:
    lock_notice(given)
    check_may_ask(given, today)
    provider = " ".join(provider.split())
    if earlier := given.blocking_requests.filter(provider__iexact=provider, withdrawal=None).first():
        raise Refusal(f"{earlier.provider} was asked already, in letter {earlier.notice.number}.")
    account = given.account
    # Blocking must not begin while our own service goes on to an agreed last day.
    start = "as soon as you can"
    if given.ended and account.closed and account.closed >= today:
        start = f"after {format_date(account.closed)}"
    letter = Letter(
        title=f"Request to deny joint service to {account.carrier_name}",
        paragraphs=[
            f"You and we jointly provide switched access to {account.carrier_name}, which has not paid our "
            f"charges. We gave it written notice on {format_date(given.notice.day)}, and that notice ran out "
            f"on {format_date(given.first_step_date)}.",
            f"We cannot deny the service without your help. If it is technically feasible, please block its "
            f"calls {start}. Block only calls that originate in, terminate in or pass through the operating "
            f"territory of {account.company.name}.",
            "Where your tariff and ours conflict, that of the company with the end office governs.",
        ],
        section=_section(given, today),
        facts=_carrier_facts(given, today),
        if_silent="The calls go on. Please tell us when the block is in place, or why it cannot be.",
        recourse="If you have a question, write to us and quote this letter's number.",
        third_party=ThirdParty(provider, address),
    )
    request = given.blocking_requests.create(
        account=account, provider=provider, address=address, notice=write_about(given, letter, today)
    )
    record("Asked a joint provider to block a carrier", request, f"Under notice {given.number}")
    return request


@transaction.atomic
def withdraw_request(request: BlockingRequest, *, today: date) -> None:
    given = request.collection_notice
    lock_notice(given)
    request.refresh_from_db()
    if request.withdrawal:
        raise Refusal(f"That request was withdrawn already, in letter {request.withdrawal.number}.")
    carrier = given.account.carrier_name
    letter = Letter(
        title=f"Request to restore joint service to {carrier}",
        paragraphs=[
            f"We withdraw our letter {request.notice.number} of {format_date(request.notice.day)}. Please "
            f"remove any block that you placed on the calls of {carrier} because of it."
        ],
        section=request.notice.words.section,
        facts=_carrier_facts(given, today),
        if_silent="Calls that should go through may stay blocked. Please tell us when the block is removed.",
        recourse="If you have a question, write to us and quote this letter's number.",
        third_party=ThirdParty(request.provider, request.address),
    )
    request.withdrawal = write_about(given, letter, today)
    request.save()
    record("Withdrew a request to a joint provider", request, f"Under notice {given.number}")


def withdraw_requests(given: CollectionNotice, *, today: date) -> None:
    for request in given.blocking_requests.filter(withdrawal=None):
        withdraw_request(request, today=today)


def _section(given: CollectionNotice, today: date) -> str:
    return given.account.company.on(today).rules.joint_provider_section


def _carrier_facts(given: CollectionNotice, today: date) -> list[tuple[str, str]]:
    account = given.account
    cics = account.cics_between(given.notice.day, today)
    return [
        ("Carrier", f"{account.carrier_name} ({account.carrier.acna})"),
        ("Carrier identification codes", ", ".join(cics) or "None"),
    ]
