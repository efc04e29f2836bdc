"""What a visitor is told when Redis or the file store is down. The cause goes only to the log."""

import logging
from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from redis import RedisError

from common.storage import StoreFailure
from common.tasks import noting_unqueued

logger = logging.getLogger(__name__)

RETRY_SECONDS = 60


def _report(error: Exception) -> str:
    """Logs it, and returns the message for the visitor."""
    if isinstance(error, StoreFailure):
        logger.error("%s", error)
        cause = "The portal could not read or save a file in its file store."
    else:
        logger.error("Redis failed: %s", error)
        cause = "A service that the portal needs for this request is not answering."
    return f"{cause} Try again in a few minutes. If it keeps happening, tell the portal's administrator."


class OutageMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with noting_unqueued() as unqueued:
            response = self.get_response(request)
        # A program that calls the API has no session in which to read a message.
        if unqueued and request.session.session_key:
            messages.warning(
                request, "Background work is delayed, because the task queue is down. Nothing is lost."
            )
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, RedisError | StoreFailure):
            return None
        message = _report(error)
        headers = {"Retry-After": str(RETRY_SECONDS)}
        # Here and not among the API's handlers, since django-ninja counts a request outside their reach.
        if request.resolver_match and request.resolver_match.namespace == "api":
            return JsonResponse({"errors": [message]}, status=503, headers=headers)
        return HttpResponse(render_to_string("503.html", {"message": message}), status=503, headers=headers)
