"""Correcting an office's CLLI, and removing an office. Callers hold a transaction."""

from typing import Any

from django.apps import apps
from django.db.models import QuerySet

from common.removal import delete_with
from common.row_cache import note_deleted, row_with
from tariffs.models import FormerClli, Office


def new_clli_fault(office: Office, clli: str) -> str:
    """Another office's former code is free only while nothing stored depends on it."""
    former = _others_former(office, clli)
    if former is None:
        return ""
    holder = former.office
    is_in_charge_keys = former == holder.former_cllis.first() and _has_accepted_calls(holder)
    if is_in_charge_keys or _daily_sums().filter(end_office=clli).exists():
        return (
            f"{clli} was corrected to {holder.clli}, and stored calls or bills still know that office by it."
        )
    return ""


def follow_corrected_clli(office: Office, old_clli: str) -> None:
    """`old_clli` is empty for a new office."""
    if former := _others_former(office, office.clli):
        FormerClli.objects.filter(pk=former.pk).delete()
        note_deleted(FormerClli, former.pk)
    if old_clli:
        office.former_cllis.get_or_create(clli=old_clli)


def remove_office(office: Office) -> None:
    """Calls that are only held at it stay held, for want of an office."""
    delete_with(
        office,
        ("tariffs.BillingPercentage",),
        listed=("tariffs.Office", "tariffs.OfficeVersion"),
        named_in=["stored calls"] if _has_accepted_calls(office) else [],
    )


def _others_former(office: Office, clli: str) -> FormerClli | None:
    former = row_with(FormerClli, clli=clli)
    return former if former and former.office_id != office.pk else None


def _has_accepted_calls(office: Office) -> bool:
    return _daily_sums().filter(end_office__in=office.all_cllis, hold="").exists()


def _daily_sums() -> QuerySet[Any]:
    # They name an office by text, so no foreign key leads to them, and their app sits above this one.
    return apps.get_model("usage", "DailyUsage")._base_manager.all()
