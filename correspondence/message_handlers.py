"""A thread's owner, in an app above this one, may take the messages that are written on it."""

from collections.abc import Callable
from functools import partial

from django.conf import settings
from django.utils.module_loading import import_string

from correspondence.models import Thread


def message_handler_of(thread: Thread) -> Callable[..., None] | None:
    """The function that `MESSAGE_HANDLERS` names for the thread's owner, with that owner filled in."""
    for relation, path in settings.MESSAGE_HANDLERS.items():
        if owner := getattr(thread, relation, None):
            return partial(import_string(path), owner)
    return None
