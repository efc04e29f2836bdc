"""A carrier's draft filing. Colleagues share it, so each save changes only the fields that were edited."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from django.db import transaction
from django.utils import timezone

from common.activity import current_actor
from common.errors import Refusal
from common.locks import lock_row
from common.models import StoredFile
from customers.models import Account, Carrier
from factors.grid import Grid
from factors.models import FilingDraft

# By name, the label of each field of support. An account's own field has its id after the name.
SUPPORT_FIELDS = {
    "basis": "basis",
    "note": "note",
    "worksheet_unit": "worksheet's unit",
    "worksheet_ip": "IP count",
    "worksheet_total": "total count",
}
MAX_TEXT = 10_000


@dataclass(frozen=True)
class DraftDocument:
    # None for one that supports every account that has none of its own.
    account_id: int | None
    file_id: int
    sha256: str
    given_name: str
    ending: str

    @classmethod
    def of(cls, account: Account | None, stored: Mapping[str, Any]) -> "DraftDocument":
        """`stored` is what `common.attachments.store_upload` returns."""
        return cls(
            account_id=account.pk if account else None,
            file_id=stored["file"].pk,
            sha256=stored["file"].sha256,
            given_name=stored["given_name"],
            ending=stored["ending"],
        )

    def as_paper(self) -> dict[str, Any]:
        file = StoredFile.objects.get(pk=self.file_id)
        return {"file": file, "given_name": self.given_name, "ending": self.ending}


@dataclass(frozen=True)
class Saved:
    # What each of the fields that were sent now holds.
    values: dict[str, str]
    # A sentence for each edit that was not saved, because a colleague had changed that field.
    conflicts: list[str]


def support_name(field: str, account: Account | None) -> str:
    return f"{field}_{account.pk}" if account else field


def draft_of(carrier: Carrier) -> FilingDraft:
    """An unsaved, empty one if the carrier has none."""
    return FilingDraft.objects.filter(carrier=carrier).first() or FilingDraft(carrier_id=carrier.pk)


def documents_of(draft: FilingDraft) -> list[DraftDocument]:
    return [DraftDocument(**fields) for fields in draft.documents]


def has_entries_for(draft: FilingDraft, account_ids: Collection[int]) -> bool:
    suffixes = tuple(f"_{pk}" for pk in account_ids)
    has_values = any(name.endswith(suffixes) for name in draft.values)
    return has_values or any(document.account_id in account_ids for document in documents_of(draft))


@transaction.atomic
def save_draft(grid: Grid, *, typed: Mapping[str, str], seen: Mapping[str, str]) -> Saved:
    """`seen` is what the page showed in each field before the person typed. Unknown names are passed over."""
    lock_row(grid.carrier)
    draft = draft_of(grid.carrier)
    starting_values = grid.starting_values
    saved = Saved(values={}, conflicts=[])
    is_edited = False
    for name, label in _labels(grid).items():
        if name not in typed:
            continue
        starting = starting_values.get(name, "")
        current = draft.values.get(name, starting)
        shown = seen.get(name, starting)
        text = _tidy(typed[name])
        saved.values[name] = current
        if text in (shown, current):
            continue
        if current != shown:
            saved.conflicts.append(_conflict(label, draft.editors.get(name), current, text))
            continue
        saved.values[name] = text
        is_edited = True
        if text == starting:
            _forget(draft, [name])
        else:
            draft.values[name] = text
            draft.editors[name] = current_actor()
    if is_edited:
        _store(draft)
    return saved


@transaction.atomic
def change_documents(carrier: Carrier, *, add: Sequence[DraftDocument], remove: Collection[int] = ()) -> None:
    """`remove` holds file ids. A file that is attached again in the same place is kept once."""
    lock_row(carrier)
    draft = draft_of(carrier)
    kept = [document for document in documents_of(draft) if document.file_id not in remove]
    for document in add:
        if not any(old.account_id == document.account_id and old.sha256 == document.sha256 for old in kept):
            kept.append(document)
    draft.documents = [asdict(document) for document in kept]
    _store(draft)


@transaction.atomic
def discard_draft(carrier: Carrier, *, saved_at: str) -> None:
    """`saved_at` is that of the draft as the person saw it, in ISO form."""
    lock_row(carrier)
    draft = draft_of(carrier)
    if not draft.pk:
        return
    if draft.saved_at.isoformat() != saved_at:
        raise Refusal(f"{draft.saved_by} has changed the draft since you opened this page. Look at it first.")
    draft.delete()


def clear_filed(grid: Grid) -> None:
    """Takes the grid's accounts out of the draft. The caller holds the carrier's lock."""
    draft = draft_of(grid.carrier)
    if not draft.pk:
        return
    filed = {account.pk for account in grid.accounts}
    _forget(draft, [name for name in _labels(grid) if name not in SUPPORT_FIELDS])
    # A filing for one account leaves the others' figures, and the support that they share.
    others = grid.carrier.accounts.exclude(closed__lt=grid.today).exclude(pk__in=filed)
    suffixes = tuple(f"_{pk}" for pk in others.values_list("pk", flat=True))
    if not any(name.endswith(suffixes) for name in draft.values):
        draft.delete()
        return
    draft.documents = [asdict(one) for one in documents_of(draft) if one.account_id not in filed]
    _store(draft)


def _labels(grid: Grid) -> dict[str, str]:
    """By name, every field that the grid's accounts have in the draft."""
    labels = {box.name: f"{box.account}'s {box.direction} {box.factor.upper()}" for box in grid.boxes}
    for field, label in SUPPORT_FIELDS.items():
        labels[field] = f"the {label}"
        for account in grid.accounts:
            labels[support_name(field, account)] = f"{account}'s {label}"
    return labels


def _tidy(text: str) -> str:
    return text.replace("\0", "").replace("\r\n", "\n").strip()[:MAX_TEXT]


def _conflict(label: str, editor: str | None, current: str, text: str) -> str:
    now = f"“{current}”" if current else "nothing"
    yours = f"Your “{text}”" if text else "Your empty box"
    change = f"{editor} changed {label} to {now}" if editor else f"Since you opened it, {label} became {now}"
    return f"{change}. {yours} was not saved. Enter it again to replace that."


def _forget(draft: FilingDraft, names: Sequence[str]) -> None:
    for name in names:
        draft.values.pop(name, None)
        draft.editors.pop(name, None)


def _store(draft: FilingDraft) -> None:
    if draft.values or draft.documents:
        draft.saved_at = timezone.now()
        draft.saved_by = current_actor()
        draft.save()
    elif draft.pk:
        draft.delete()
