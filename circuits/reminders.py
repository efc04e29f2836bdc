from datetime import date, timedelta

from common.dates import ONE_DAY, format_date
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from customers.models import Account
from tariffs.services import plan_name

WARNING = timedelta(days=60)


def remind_of_expiring_terms(account: Account, *, today: date) -> None:
    for circuit in account.circuits.prefetch_related("versions"):
        term = circuit.term_on(today)
        last_day = term.last_day
        if last_day is None or circuit.ends <= last_day:
            continue
        if not last_day - WARNING <= today <= last_day:
            continue
        is_replaced = circuit.term_on(last_day + ONE_DAY) != term
        if is_replaced:
            continue
        ends = format_date(last_day)
        free_days = circuit.kind.free_days_after_term
        free_exit = f" You may then leave at no charge for {free_days} days." if free_days else ""
        letter = Letter(
            title="A term is ending",
            paragraphs=[
                f"The {plan_name(term.plan)} of circuit {circuit.code} ({circuit.kind.name}) ends on {ends}. "
                "After that the month-to-month rate applies, unless you sign up for a new term.",
                "You may choose any term that is then offered, keep the circuit month to month, or order "
                "it disconnected.",
            ],
            section=circuit.kind.source,
            facts=[
                ("Circuit", circuit.code),
                ("Service", circuit.kind.name),
                ("Plan", plan_name(term.plan)),
                ("Last day of the term", ends),
            ],
            deadline=last_day,
            deadline_label="Tell us by",
            if_silent=(
                "The circuit stays in service, and is billed at the month-to-month rate from "
                f"{format_date(last_day + ONE_DAY)}.{free_exit}"
            ),
        )
        issue_notice(account, letter, key=f"term:{circuit.pk}:{last_day}", day=today)
