"""Design layout reports: requesting one, attaching it, and when another is owed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from circuits.models import Circuit, LayoutReport, ServiceNotice, ServiceNoticeLetter
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.numbers import format_decimal
from correspondence.letters import Letter
from correspondence.mail_text import mail_body
from correspondence.notices import issue_notice
from customers.access import staff_addresses


@dataclass(frozen=True)
class OwedReport:
    circuit: Circuit
    # A sentence.
    reason: str


def makeup_of(circuit: Circuit, day: date) -> dict[str, Any]:
    """What a material change would alter. A new term or billing percentage is not one."""
    version = circuit.on(circuit.nearest_day_in_service(day))
    return {
        "service": circuit.service,
        "quantity": version.quantity,
        "offices": [version.from_office_id, version.to_office_id],
        "miles": "" if version.miles is None else format_decimal(version.miles),
    }


def owed_reports(reports: QuerySet[LayoutReport], *, today: date) -> list[OwedReport]:
    """Among the circuits of these reports. With none, it runs one query."""
    standing = reports.filter(withdrawn=None).select_related("circuit__account")
    # A request becomes its report, so each circuit's last row is all that matters.
    latest = {report.circuit_id: report for report in standing.prefetch_related("circuit__versions")}
    changes = ServiceNoticeLetter.objects.filter(
        account__in={report.account_id for report in latest.values()},
        service_notice__kind=ServiceNotice.Kind.FACILITIES,
        service_notice__state=ServiceNotice.State.GIVEN,
        service_notice__effective__lte=today,
    )
    letters = list(changes.select_related("service_notice"))
    owed = []
    for report in latest.values():
        if today < report.circuit.ends and (reason := _why_owed(report, letters, today)):
            owed.append(OwedReport(report.circuit, reason))
    return owed


def _why_owed(report: LayoutReport, changes: Sequence[ServiceNoticeLetter], today: date) -> str:
    if report.attached is None:
        assert report.requested
        return f"It was requested on {format_date(report.requested)}."
    makeup = makeup_of(report.circuit, today)
    if changed := [name for name in makeup if makeup[name] != report.makeup.get(name)]:
        return f"The circuit's {' and '.join(changed)} changed after the last report."
    for sent in changes:
        effective = sent.service_notice.effective
        is_named = not sent.circuit_ids or report.circuit_id in sent.circuit_ids
        if sent.account_id == report.account_id and is_named and effective > report.attached:
            return f"Its facilities changed on {format_date(effective)}, after the last report."
    return ""


@transaction.atomic
def request_layout_report(circuit: Circuit, *, note: str, today: date) -> LayoutReport:
    account = circuit.account
    lock_row(account)
    if today >= circuit.ends:
        raise Refusal(f"{circuit} is no longer in service on this account.")
    if _waiting(circuit):
        raise Refusal("A report has been requested already, and the company has yet to attach it.")
    report = circuit.layout_reports.create(account=account, requested=today, note=note)
    record("Requested a design layout report", report, note)
    queue_mail(
        key=f"layout-report:{report.pk}",
        to=staff_addresses(account.company),
        subject=f"{report} requested, account {account}",
        body=mail_body(
            f"{account.carrier_name} is owed this report.", [("Circuit", circuit.code), ("Note", note)]
        ),
        link=report.get_absolute_url(),
    )
    return report


@transaction.atomic
def attach_layout_report(circuit: Circuit, document: Mapping[str, Any], *, today: date) -> LayoutReport:
    """`document` is as `store_upload` returns it. It answers any request that waits."""
    account = circuit.account
    lock_row(account)
    last = circuit.layout_reports.filter(withdrawn=None).last()
    is_owed = owed_reports(circuit.layout_reports.all(), today=today)
    if last and last.file and last.file.sha256 == document["file"].sha256 and not is_owed:
        raise Refusal("That file is the circuit's latest report already.")
    report = _waiting(circuit) or LayoutReport(account=account, circuit=circuit)
    report.file = document["file"]
    report.given_name = document["given_name"]
    report.ending = document["ending"]
    report.attached = today
    report.makeup = makeup_of(circuit, today)
    report.save()
    record("Attached a design layout report", report, report.given_name)
    paragraph = (
        f"The design layout report of circuit {circuit.code} is ready, at no charge. To download it, open the "
        "circuit in the portal and choose Layout reports. We will issue another after any material change."
    )
    _write(report, "Design layout report", [paragraph], today)
    return report


@transaction.atomic
def withdraw_layout_report(report: LayoutReport, *, by_staff: bool, today: date) -> None:
    """Withdraws a request or, for staff, a report that was attached by mistake. Its request then waits again."""
    lock_row(report.account)
    lock_row(report)
    if report.withdrawn:
        raise Refusal(f"This was withdrawn on {format_date(report.withdrawn)}.")
    if report.attached and not by_staff:
        raise Refusal("The company has attached the report already.")
    report.withdrawn = today
    report.save()
    if report.attached is None:
        record("Withdrew a request for a design layout report", report)
        return
    record("Withdrew a design layout report", report, report.given_name)
    reports = report.circuit.layout_reports
    if report.requested and not reports.filter(pk__gt=report.pk, withdrawn=None).exists():
        reports.create(account=report.account, requested=report.requested, note=report.note)
    paragraph = (
        f"We withdraw the design layout report of circuit {report.circuit.code} that we issued on "
        f"{format_date(report.attached)}. Please do not rely on it."
    )
    _write(report, "Design layout report withdrawn", [paragraph], today)


def _waiting(circuit: Circuit) -> LayoutReport | None:
    return circuit.layout_reports.filter(attached=None, withdrawn=None).first()


def _write(report: LayoutReport, title: str, paragraphs: list[str], today: date) -> None:
    letter = Letter(
        title=title,
        paragraphs=paragraphs,
        section=report.account.company.on(today).rules.layout_report_section,
        facts=[("Circuit", report.circuit.code), ("Service", report.circuit.kind.name)],
        if_silent="No answer is needed.",
    )
    event = "withdrawn" if report.withdrawn else "attached"
    issue_notice(report.account, letter, key=f"layout-report:{report.pk}:{event}", day=today)
