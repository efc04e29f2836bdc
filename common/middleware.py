from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from common.activity import acting_as
from common.models import Activity

Handler = Callable[[HttpRequest], HttpResponse]


def name_the_actor(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        with acting_as(request.user.get_username() or "visitor", Activity.Source.PAGE):
            return get_response(request)

    return middleware
