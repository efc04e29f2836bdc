from argparse import ArgumentParser
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from circuits.outage_credits import Interruption, credits_for
from circuits.schedules import schedule_a_payment
from circuits.termination import EarlyTermination, termination_charge
from common.commands import PortalCommand
from common.errors import Refusal
from common.money import from_cents
from common.tables.spellings import parse_number
from tariffs.models.catalog import all_services
from tariffs.services import (
    MONTH_TO_MONTH,
    OUTAGE_PLANS,
    RESERVED_CODES,
    SERVICES,
    months_of,
    plan_name,
    plan_of,
)


class Command(PortalCommand):
    help = "Prints an outage's credit, or the charge for terminating a service early."

    def add_arguments(self, parser: ArgumentParser) -> None:
        kinds = parser.add_subparsers(dest="kind", required=True)
        outage = kinds.add_parser("outage")
        outage.add_argument("--plan", required=True, help=", ".join(OUTAGE_PLANS))
        outage.add_argument("--minutes", required=True)
        termination = kinds.add_parser("termination")
        termination.add_argument("--service", required=True, help="A service's code, such as digiroute")
        termination.add_argument("--term", required=True, metavar="MONTHS", help="0 is month-to-month.")
        termination.add_argument("--served", required=True, metavar="MONTHS")
        termination.add_argument("--volume", action="store_true", help="The term is a volume plan.")
        termination.add_argument(
            "--rewards", action="store_true", help="The term is a Corporate Rewards plan."
        )
        termination.add_argument(
            "--schedule-a", metavar="AMOUNT", help="The sum of Schedule A. --monthly is then Schedule B."
        )
        termination.add_argument(
            "--schedule-a-months", metavar="MONTHS", help="0 if it was paid at once. By default, the term."
        )
        termination.add_argument(
            "--financed", default="0", metavar="AMOUNT", help="The monthly payment on financed installation."
        )
        termination.add_argument(
            "--waived", default="0", metavar="AMOUNT", help="Installation that the term waived."
        )
        termination.add_argument(
            "--rate",
            action="append",
            default=[],
            metavar="PLAN=AMOUNT",
            help="Another plan's monthly charge, such as 0=500 or volume_24=420.",
        )
        for kind in (outage, termination):
            kind.add_argument("--monthly", required=True, metavar="AMOUNT")

    def handle(self, *, kind: str, **options: Any) -> None:
        monthly = _number("--monthly", options["monthly"])
        cents = _outage(monthly, options) if kind == "outage" else _termination(monthly, options)
        self.stdout.write(str(from_cents(cents)))


def _outage(monthly: Fraction, options: dict[str, Any]) -> int:
    plan = _one_of("--plan", options["plan"], OUTAGE_PLANS)
    minutes = int(_number("--minutes", options["minutes"], places=0))
    (credit,) = credits_for([Interruption(plan=plan, monthly=monthly, minutes=minutes)])
    return credit.cents


def _termination(monthly: Fraction, options: dict[str, Any]) -> int:
    # A service with a reserved code is quoted without a database.
    known = SERVICES if options["service"].lower() in RESERVED_CODES else all_services()
    service = _one_of("--service", options["service"], known)
    term = int(_number("--term", options["term"], places=0))
    plan = plan_of(term, volume=options["volume"], rewards=options.get("rewards", False))
    if fault := service.plan_fault(plan):
        raise Refusal(fault)
    rates = _rates_by_plan(options["rate"])
    rates[plan] = monthly

    def monthly_on(other: str) -> Fraction:
        if other not in rates:
            raise Refusal(
                f"This needs the {plan_name(other)} charge too. Give it as --rate {other or 0}=AMOUNT."
            )
        return rates[other]

    termination = EarlyTermination(
        service=service,
        plan=plan,
        served=_number("--served", options["served"]),
        monthly_on=monthly_on,
        financed_payment=_number("--financed", options["financed"]),
        waived_installation=_number("--waived", options["waived"]),
    )
    if options.get("schedule_a") is not None:
        termination = _with_schedule_a(termination, options)
    elif options.get("schedule_a_months") is not None:
        raise Refusal("--schedule-a-months: give the sum too, as --schedule-a.")
    return termination_charge(termination).cents


def _with_schedule_a(termination: EarlyTermination, options: dict[str, Any]) -> EarlyTermination:
    service = termination.service
    if not service.offers_schedules_on(termination.plan):
        raise Refusal(f"--schedule-a: {service.name} has no Schedule A on this plan.")
    amount = _number("--schedule-a", options["schedule_a"])
    most = min(months_of(termination.plan), service.schedule_a_most_months)
    given = options["schedule_a_months"]
    months = _number("--schedule-a-months", most if given is None else given, places=0)
    if months > most:
        raise Refusal(f"--schedule-a-months: it cannot be more than {most}.")
    if not months:
        return replace(termination, schedule_a_is_prepaid=True)
    payment = Fraction(schedule_a_payment(amount, months))
    return replace(termination, schedule_a_payment=payment, schedule_a_left=months - termination.served)


def _rates_by_plan(arguments: list[str]) -> dict[str, Fraction]:
    rates = {}
    for argument in arguments:
        name, _, amount = argument.partition("=")
        plan = MONTH_TO_MONTH if name == "0" else name
        rates[plan] = _number("--rate", amount)
    return rates


def _one_of(flag: str, code: str, known: dict[str, Any]) -> Any:
    if code.lower() not in known:
        raise Refusal(f"{flag}: “{code}” is not one of: {', '.join(known)}.")
    return known[code.lower()]


def _number(flag: str, text: object, places: int = 2) -> Fraction:
    try:
        number: Decimal = parse_number(str(text), max_places=places)
    except ValueError as error:
        raise Refusal(f"{flag}: {error}") from error
    if number < 0:
        raise Refusal(f"{flag}: it cannot be negative.")
    return Fraction(number)
