"""Call files, for companies' tokens."""

from typing import Annotated, Any

from django.core.exceptions import PermissionDenied
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Schema
from ninja.files import UploadedFile

from accessportal.api.base import NO_NUL, PROBLEMS, ApiRequest, Id, IdempotencyKey, write_once
from common.tables.reader import uploaded_path
from customers.access import holds_anywhere
from customers.models import Role
from usage.access import imports_for, switches_for
from usage.importer import keep_original, register
from usage.models import Import
from usage.shares import share_of, with_shares
from usage.tasks import queue_import

router = Router(tags=["Usage"])


class CountsOut(Schema):
    read: int
    accepted: int
    held: int
    duplicate: int
    skipped: int
    rejected: int
    accepted_seconds: str


class ImportOut(Schema):
    id: int
    name: str
    state: str = Field(description="waiting, imported, refused or withdrawn")
    percent_read: int
    explanation: str
    counts: CountsOut


def _import(source: Import) -> dict[str, Any]:
    return {
        "id": source.pk,
        "name": source.name,
        "state": source.state,
        "percent_read": source.percent_read,
        "explanation": source.explanation,
        "counts": source.counts.as_json(),
    }


@router.post("/usage", response={200: ImportOut, **PROBLEMS})
def upload_calls(
    request: ApiRequest,
    file: File[UploadedFile],
    switch: Annotated[
        str, Form(max_length=60, pattern=NO_NUL, description="Without it, the standard layout.")
    ] = "",
    key: IdempotencyKey = "",
) -> dict[str, Any]:
    """Uploads a call file, and responds once it is stored. Get it by its id to see its counts."""
    if not holds_anywhere(request.user, Role.BILLING):
        raise PermissionDenied
    source_switch = None
    if switch:
        source_switch = get_object_or_404(switches_for(request.user, Role.BILLING), name__iexact=switch)
    name = file.name or "upload"
    with uploaded_path(file) as path:
        original = keep_original(path, name)

    def write() -> dict[str, Any]:
        source = register(original, name=name, switch=source_switch, confined_to=request.auth.company)
        queue_import(source)
        return _import(source)

    return write_once(request, key, (original.sha256, switch), write)


@router.get("/usage/{id}", response={200: ImportOut, **PROBLEMS})
def get_import(request: ApiRequest, id: Id) -> dict[str, Any]:
    """The status of a call file's import."""
    source = get_object_or_404(with_shares(imports_for(request.user).filter(pk=id), request.user))
    share = share_of(source)
    return _import(source) | {"counts": share.counts.as_json(), "explanation": share.explanation}
