from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied, RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path
from ninja import NinjaAPI
from ninja.errors import HttpError, Throttled, ValidationError

from accessportal.api import bills, disputes, factors, usage
from accessportal.api.base import TokenAuth, TokenThrottle
from accessportal.api.reference import ReferencePage
from common.errors import Refusal

api = NinjaAPI(
    title="Access Portal API",
    version="1",
    description="Send a token as “Authorization: Bearer TOKEN”. Amounts are decimal strings, and dates are ISO.",
    urls_namespace="api",
    auth=TokenAuth(),
    throttle=[TokenThrottle("1/m")],
    docs=ReferencePage(),
)
for module in (bills, factors, disputes, usage):
    api.add_router("", module.router)


def _problem(request: HttpRequest, error: Any) -> HttpResponse:
    match error:
        case Refusal():
            status, causes = 422, error.causes
        case ValidationError():
            status, causes = 422, [f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors]
        case HttpError():
            status, causes = error.status_code, [str(error)]
        case PermissionDenied():
            status, causes = 403, ["This token may not do that."]
        case RequestDataTooBig():
            status, causes = 400, ["The request is too large."]
        case _:
            status, causes = 404, ["There is no such thing, or it is not yours."]
    response = api.create_response(request, {"errors": causes}, status=status)
    if isinstance(error, Throttled):
        response["Retry-After"] = str(int(error.wait or 60) + 1)
    return response


for kind in (
    Refusal,
    ValidationError,
    HttpError,
    PermissionDenied,
    RequestDataTooBig,
    Http404,
    *HttpError.__subclasses__(),
):
    api.add_exception_handler(kind, _problem)

_routes, _app, _namespace = api.urls
# Tokens let callers in here, not the sign-in page.
for route in _routes:
    login_not_required(route.callback)  # type: ignore[type-var]

urlpatterns = [path("", (_routes, _app, _namespace))]
