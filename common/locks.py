from django.db.models import Model

from common.models import Lock


def hold_lock(name: str) -> None:
    """Waits for the named lock, and holds it until the current transaction ends."""
    Lock.objects.bulk_create([Lock(name=name)], ignore_conflicts=True)
    Lock.objects.select_for_update().get(name=name)


def lock_row(row: Model) -> None:
    """Waits for the row, holds it until the transaction ends, and reads it again as it now is."""
    row.refresh_from_db(from_queryset=type(row)._default_manager.select_for_update(no_key=True))
