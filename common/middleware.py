from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers

from common.activity import acting_as
from common.models import Activity

Handler = Callable[[HttpRequest], HttpResponse]


def name_the_actor(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        with acting_as(request.user.get_username() or "visitor", Activity.Source.PAGE):
            return get_response(request)

    return middleware


def never_cache(get_response: Handler) -> Handler:
    """Static files are served before this is reached. Everything else may be private."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        add_never_cache_headers(response)
        return response

    return middleware
