from django.http import HttpRequest, HttpResponse

from common.middleware import Handler
from tariffs.models.catalog import reading_definitions_once


def read_definitions_once(get_response: Handler) -> Handler:
    """A list may name a defined service on every row. A post may change one, so it always reads afresh."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method not in ("GET", "HEAD"):
            return get_response(request)
        with reading_definitions_once():
            return get_response(request)

    return middleware
