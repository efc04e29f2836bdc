from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied, RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path
from ninja import NinjaAPI
from ninja.errors import HttpError, Throttled, ValidationError

from accessportal.api import bills, disputes, factors, mass_calling, usage
from accessportal.api.base import TokenAuth
from accessportal.api.reference import ReferencePage
from accessportal.api.throttle import TokenThrottle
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
for module in (bills, factors, disputes, usage, mass_calling):
    api.add_router("", module.router)


def _problem(request: HttpRequest, error: Any) -> HttpResponse:
    match error:
        case Refusal():
            status = 422
            causes = error.causes
        case ValidationError():
            status = 422
            causes = [_field_error(detail) for detail in error.errors]
        case HttpError():
            status = error.status_code
            causes = [str(error)]
        case PermissionDenied():
            status = 403
            causes = ["This token may not do that."]
        case RequestDataTooBig():
            status = 400
            causes = ["The request is too large."]
        case _:
            status = 404
            causes = ["That record does not exist, or this token cannot access it."]
    response = api.create_response(request, {"errors": causes}, status=status)
    if isinstance(error, Throttled):
        response["Retry-After"] = str(int(error.wait or 60) + 1)
    return response


def _field_error(detail: dict[str, Any]) -> str:
    location = ".".join(str(part) for part in detail["loc"])
    return f"{location}: {detail['msg']}"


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
# Callers authenticate with a token, so do not redirect them to the sign-in page.
for route in _routes:
    login_not_required(route.callback)  # type: ignore[type-var]

urlpatterns = [path("", (_routes, _app, _namespace))]
