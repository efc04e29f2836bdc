"""Edits and removes setup rows through their pages, as a clerk would."""

from django.urls import reverse

from accessportal.setup.catalog import SETUP_FILES
from common.setup.cells import text_cells_of
from tests.support import signed_in, staff_user
from usage.release import release_held_calls


def _submit(url, data, user):
    """Confirms any review, and returns the form's errors as text."""
    client = signed_in(user or staff_user())
    response = client.post(url, data)
    if response.status_code == 200 and response.context["seal"]:
        response = client.post(url, {**data, "confirm": response.context["seal"]})
    if response.status_code == 200:
        return " ".join(error for errors in response.context["form"].errors.values() for error in errors)
    assert response.status_code == 302
    # The page leaves this to a task, which waits for a commit that a test never makes.
    release_held_calls()
    return ""


def correct(name, row, /, *, user=None, **changes):
    spec = SETUP_FILES[name]
    cells = text_cells_of(spec, type(row).objects.get(pk=row.pk)) | changes
    data = {spec.field_of(column): cell for column, cell in cells.items()}
    return _submit(reverse("setup-edit", args=[name, row.pk]), data, user)


def remove(name, row, *, user=None):
    return _submit(reverse("setup-remove", args=[name, row.pk]), {}, user)
