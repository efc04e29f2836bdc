"""A case's whole record: an indexed PDF, in a ZIP with every notice and attachment."""

import shutil
from dataclasses import dataclass
from datetime import date
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from audits.evidence import evidence_for
from audits.models import Case
from audits.record.exhibits import Exhibit, exhibits_of
from common.pdf import render_pdf
from common.storage import file_store
from correspondence.models import Entry
from correspondence.threads import entries_for
from customers.models import User


@dataclass(frozen=True)
class _Event:
    entry: Entry
    exhibits: list[Exhibit]


def record_name(case: Case, *, with_private_notes: bool = False) -> str:
    if with_private_notes:
        return f"{case.number}-record-with-private-notes"
    return f"{case.number}-record"


def write_record(
    target: IO[bytes], case: Case, *, user: User, today: date, with_private_notes: bool = False
) -> None:
    """Holds only what the user may see. Even staff get private notes only by asking for them."""
    with_private_notes = with_private_notes and user.is_staff
    entries = entries_for(user).filter(thread=case.thread).prefetch_related("enclosures__file", "notices")
    if not with_private_notes:
        entries = entries.filter(private=False)
    evidence = evidence_for(user, case, today)
    exhibits = exhibits_of(evidence, entries)
    events = []
    for entry in entries:
        events.append(_Event(entry, [exhibit for exhibit in exhibits if exhibit.entry == entry]))
    context = {
        "case": case,
        "evidence": evidence,
        "events": events,
        "exhibits": exhibits,
        "filing_exhibits": [exhibit for exhibit in exhibits if exhibit.entry is None],
        "reader": user,
        "today": today,
        "with_private_notes": with_private_notes,
    }
    name = record_name(case, with_private_notes=with_private_notes)
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        archive.writestr(f"{name}.pdf", render_pdf("audits/record_pdf.html", context))
        for exhibit in exhibits:
            with file_store.open(exhibit.file.path) as source, archive.open(exhibit.path, "w") as copy:
                shutil.copyfileobj(source, copy)
