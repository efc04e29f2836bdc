"""Which setup rows a person may read and change."""

from contextlib import AbstractContextManager
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from accessportal.setup.catalog import SETUP_FILES
from common.setup.shared_rows import changing_for
from common.setup.spec import SetupFile
from customers.access import companies_for, holds_everywhere
from customers.models import Role, User
from tariffs.models import Rate


def changeable(user: User, spec: SetupFile) -> QuerySet[Any] | None:
    """The rows that the person may change. None means all of them."""
    if holds_everywhere(user, Role.BILLING):
        return None
    rows = spec.model._default_manager
    if not spec.owned_by:
        return rows.none()
    return rows.filter(spec.owned_by(companies_for(user, Role.BILLING)))


def within_role_of(user: User) -> AbstractContextManager[None]:
    """Surrounds every change that a person makes, since a row of their own may be another company's too."""
    if holds_everywhere(user, Role.BILLING):
        return changing_for(None)
    return changing_for(_own_ocns(user))


def sharing_note(user: User, spec: SetupFile, row: Any) -> str:
    """Warns the person before they type a change that will be refused."""
    if holds_everywhere(user, Role.BILLING):
        return ""
    others = sorted(spec.use_of(row, date.max).ocns - _own_ocns(user))
    if not others:
        return ""
    return f"OCN {', '.join(others)} bills by this {spec.row_noun} too, so a change needs the Billing role there."


def _own_ocns(user: User) -> set[str]:
    return set(companies_for(user, Role.BILLING).values_list("ocn", flat=True))


def readable(user: User, spec: SetupFile) -> QuerySet[Any]:
    rows = spec.shown(spec.model._default_manager.all())
    # Tariffs are public documents.
    if holds_everywhere(user, Role.VIEWER) or not spec.owned_by or spec.model is Rate:
        return rows
    return rows.filter(spec.owned_by(companies_for(user)))


def may_change(user: User, spec: SetupFile, pk: int) -> bool:
    reach = changeable(user, spec)
    return reach is None or reach.filter(pk=pk).exists()


def spec_or_404(name: str) -> SetupFile:
    if name not in SETUP_FILES:
        raise Http404
    return SETUP_FILES[name]


def row_or_404(user: User, spec: SetupFile, pk: int) -> Any:
    """A row that the person is about to change."""
    if spec.add_only:
        raise Http404
    row = get_object_or_404(readable(user, spec), pk=pk)
    if not may_change(user, spec, pk):
        raise PermissionDenied
    return row


def offer_only_readable(form: forms.BaseForm, user: User) -> None:
    specs = {spec.model: spec for spec in SETUP_FILES.values()}
    for field in form.fields.values():
        if isinstance(field, forms.ModelChoiceField) and field.queryset is not None:
            field.queryset = readable(user, specs[field.queryset.model])
