"""Many postings in one transaction, with what each would repeat done only once."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from common.locks import lock_row
from customers.models import Account

Value = TypeVar("Value")


@dataclass
class Batch:
    # Each account that was posted to, with the earliest day.
    unsettled: dict[Account, date] = field(default_factory=dict)
    known: dict[Hashable, Any] = field(default_factory=dict)


_batch: ContextVar[Batch | None] = ContextVar("batch", default=None)


@contextmanager
def new_batch() -> Iterator[Batch]:
    """For `posting.posting_in_bulk`, which settles the accounts afterward."""
    batch = Batch()
    token = _batch.set(batch)
    try:
        yield batch
    finally:
        _batch.reset(token)


def current_batch() -> Batch | None:
    return _batch.get()


def once_in_batch(key: Hashable, work_out: Callable[[], Value]) -> Value:
    """For taking a lock, or reading what a lock keeps from changing. With no batch, it is done every time."""
    batch = _batch.get()
    if batch is None:
        return work_out()
    if key not in batch.known:
        batch.known[key] = work_out()
    return batch.known[key]


def lock_account(account: Account) -> None:
    once_in_batch(("lock", account.pk), lambda: lock_row(account))
