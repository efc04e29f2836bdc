"""What every route shares: the token, limits, errors, paging, and writes that act once."""

import base64
import binascii
from collections.abc import Callable, Sequence
from typing import Annotated, Any

from django import forms
from django.conf import settings
from django.core.exceptions import PermissionDenied, SuspiciousFileOperation
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Header, Query, Schema
from ninja.errors import HttpError
from ninja.security import HttpBearer
from ninja.throttling import AuthRateThrottle

from accessportal.api.tokens import token_with, user_for_token
from accessportal.models import ApiToken
from common.activity import acting_as
from common.digests import digest_of
from common.errors import Refusal
from common.locks import lock_row
from common.models import Activity
from customers.access import Request

MOST_PER_PAGE = 200
NO_NUL = r"^[^\x00]*$"
Id = Annotated[int, Field(ge=1, le=2**53)]
Text = Annotated[str, Field(max_length=5000, pattern=NO_NUL)]
Short = Annotated[str, Field(max_length=60, pattern=NO_NUL)]
IdempotencyKey = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=200,
        pattern=NO_NUL,
        description="A repeated request with the same key gets the first response, and changes nothing.",
    ),
]


class ApiRequest(Request):
    auth: ApiToken


class TokenAuth(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        if found := token_with(token):
            request.user = user_for_token(found)
        return found


class TokenThrottle(AuthRateThrottle):
    def allow_request(self, request: HttpRequest) -> bool:
        self.num_requests = settings.API_REQUESTS_PER_MINUTE
        return super().allow_request(request)


class Problem(Schema):
    errors: list[str]


PROBLEMS = dict.fromkeys([400, 401, 403, 404, 409, 422, 429], Problem)


class Paging(Schema):
    limit: int = Field(100, ge=1, le=MOST_PER_PAGE)
    offset: int = Field(0, ge=0, le=2**31)
    ban: Short = Field("", description="Limits the list to this account.")


Paged = Query[Paging]


def on_account(rows: QuerySet[Any], ban: str, *, ban_field: str = "account__ban") -> QuerySet[Any]:
    if not ban:
        return rows
    return rows.filter(**{f"{ban_field}__iexact": ban})


def page_of(
    rows: QuerySet[Any],
    paging: Paging,
    shown: Callable[[Any], dict[str, Any]],
    *,
    ban_field: str = "account__ban",
) -> dict[str, Any]:
    rows = on_account(rows, paging.ban, ban_field=ban_field)
    page = rows.order_by("pk")[paging.offset : paging.offset + paging.limit]
    return {"count": rows.count(), "items": [shown(row) for row in page]}


class Paper(Schema):
    name: Annotated[str, Field(min_length=1, max_length=200, pattern=NO_NUL)]
    content: str = Field(
        max_length=settings.DATA_UPLOAD_MAX_MEMORY_SIZE, pattern=NO_NUL, description="The file, in base64."
    )


def uploads_of(papers: Sequence[Paper]) -> "list[UploadedFile[bytes]]":
    try:
        return [
            SimpleUploadedFile(paper.name, base64.b64decode(paper.content, validate=True)) for paper in papers
        ]
    except (binascii.Error, ValueError, SuspiciousFileOperation) as error:
        raise Refusal("A document's name is not a valid file name, or its content is not base64.") from error


def checked(form: forms.BaseForm) -> Any:
    """Validates with the form that the portal's page uses, and returns that form."""
    if form.is_valid():
        return form
    causes = []
    for name, messages in form.errors.items():
        for message in messages:
            causes.append(f"{name}: {message}".removeprefix("__all__: "))
    raise Refusal(*causes)


def write_once(
    request: ApiRequest, key: str, asked: object, write: Callable[[], dict[str, Any]]
) -> dict[str, Any]:
    token = request.auth
    digest = digest_of((request.path, asked))
    if not token.may_write:
        raise PermissionDenied
    with transaction.atomic(), acting_as(str(token), Activity.Source.API):
        if not key:
            return write()
        # A repeat that arrives while the first is under way waits here for its answer.
        lock_row(token)
        earlier = token.writes.filter(key=key).first()
        if earlier is None:
            return token.writes.create(key=key, request_digest=digest, answer=write()).answer
    if earlier.request_digest != digest:
        raise HttpError(409, "That Idempotency-Key was used for a different request.")
    return earlier.answer
