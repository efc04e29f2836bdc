"""The activity log. Pages, commands and tasks each say who is acting; actions only say what they did."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from common.models import Activity

_acting: ContextVar[tuple[str, str]] = ContextVar("acting", default=("program", Activity.Source.COMMAND))
_unwritten: ContextVar[list[Activity] | None] = ContextVar("unwritten", default=None)


@contextmanager
def acting_as(actor: str, source: str) -> Iterator[None]:
    token = _acting.set((actor, source))
    try:
        yield
    finally:
        _acting.reset(token)


def current_actor() -> str:
    actor, _source = _acting.get()
    return actor


def record(action: str, subject: object, detail: str = "", *, also_for: Iterable[str] = ()) -> None:
    """Logs a change. A subject's `activity_scope`, if it has one, says whose staff may read the entry.

    So do its `other_activity_scopes`, and `also_for`.
    """
    scope = getattr(subject, "activity_scope", "")
    others = sorted({*also_for, *getattr(subject, "other_activity_scopes", ())} - {scope})
    actor, source = _acting.get()
    entry = Activity(
        actor=actor,
        source=source,
        action=action,
        subject=str(subject),
        detail=detail,
        scope=scope,
        other_scopes=f"|{'|'.join(others)}|" if others else "",
    )
    unwritten = _unwritten.get()
    if unwritten is None:
        entry.save()
    else:
        unwritten.append(entry)


@contextmanager
def recording_in_bulk() -> Iterator[None]:
    """Writes the block's entries together at its end, or none if it fails. Use it inside a transaction.

    A block within another hands its entries to that one, so each savepoint should have its own.
    """
    outer = _unwritten.get()
    entries: list[Activity] = []
    token = _unwritten.set(entries)
    try:
        yield
    finally:
        _unwritten.reset(token)
    if outer is None:
        Activity.objects.bulk_create(entries, batch_size=1000)
    else:
        outer += entries
