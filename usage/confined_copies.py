"""A file that is confined to one company cannot bill another's calls. Its copies give way to any that can be billed.

Of equal calls, the one that counts is the earliest that can be billed, or else the earliest.
"""

from collections.abc import Sequence
from datetime import date

from django.db.models import Q, QuerySet

from usage.data_circuits import of_company
from usage.duck import literal
from usage.models import Import, Part
from usage.placement import Directory, OwnerChange


def rivals_of(source: Import, near: QuerySet[Part], directory: Directory) -> list[Part]:
    """The parts whose calls could make this file's duplicates."""
    rivals = Q(reading__source__rank__lt=source.rank)
    if source.confined_to_id and directory.has_several_companies:
        rivals |= ~Q(reading__source__confined_to=source.confined_to_id)
    return list(near.filter(rivals).select_related("file", "reading__source"))


def displacing_conditions(source: Import, rivals: Sequence[Part], directory: Directory) -> list[str]:
    """For each part, SQL for those of its calls that displace this file's. Empty text means all of them."""
    if not directory.has_several_companies:
        return [""] * len(rivals)
    own = _unbillable(source, directory)
    by_file = {}
    for other in {part.reading.source for part in rivals}:
        theirs = _unbillable(other, directory)
        if (other.rank or 0) > (source.rank or 0):
            by_file[other.pk] = f"({own}) AND NOT ({theirs})"
        elif theirs in ("false", own):
            by_file[other.pk] = ""
        else:
            by_file[other.pk] = f"({own}) OR NOT ({theirs})"
    return [by_file[part.reading.source_id] for part in rivals]


def _unbillable(source: Import, directory: Directory) -> str:
    """SQL for whether a call is at an office that, on its day, belongs to a company that the file cannot bill for."""
    if source.confined_to_id is None:
        return "false"
    always = []
    conditions = []
    for clli, first in directory.offices.items():
        changes = directory.owner_changes.get(clli) or [OwnerChange(date.min, first)]
        ends = [first_day for first_day, _ in changes[1:]]
        for (first_day, owner), end in zip(changes, [*ends, date.max], strict=True):
            # Calls that release 1.0 left with the seller are billed.
            if owner is None or owner.company in (source.confined_to_id, source.undated_sales.get(clli)):
                continue
            if len(changes) == 1:
                always.append(literal(clli))
                continue
            day = f"local_time(start, zone, {literal(first.time_zone)})::DATE"
            conditions.append(
                f"(end_office = {literal(clli)} AND {day} >= '{first_day}' AND {day} < '{end}')"
            )
    if always:
        conditions.append(f"end_office IN ({', '.join(always)})")
    others = [
        name for name, named in directory.circuits.items() if not of_company(named, source.confined_to_id)
    ]
    if others:
        conditions.append(f"circuit IN ({', '.join(map(literal, others))})")
    return " OR ".join(conditions) or "false"


def confined_otherwise(source: Import, near: QuerySet[Part]) -> QuerySet[Import]:
    """The files near this one that are confined to a company, and not to the same one."""
    files = Import.objects.filter(pk__in=near.values("reading__source"), confined_to__isnull=False)
    return files.exclude(confined_to=source.confined_to_id) if source.confined_to_id else files
