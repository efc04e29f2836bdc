"""The activity log. Pages, commands and tasks each say who is acting; actions only say what they did."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from common.models import Activity

_acting: ContextVar[tuple[str, str]] = ContextVar("acting", default=("program", Activity.Source.COMMAND))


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


def record(action: str, subject: object, detail: str = "") -> None:
    """Logs a change. A subject's `activity_scope`, if it has one, says whose staff may read the entry."""
    actor, source = _acting.get()
    Activity.objects.create(
        actor=actor,
        source=source,
        action=action,
        subject=str(subject),
        detail=detail,
        scope=getattr(subject, "activity_scope", ""),
    )
