from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction


@contextmanager
def dry_run() -> Iterator[None]:
    """Does real work and then undoes it, so that a preview cannot differ from the act that it previews.

    Mail and tasks wait for a commit, so a dry run sends none.
    """
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
