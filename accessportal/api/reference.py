"""The API's reference page, drawn from its OpenAPI description. It needs no script from anywhere."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from ninja import NinjaAPI
from ninja.openapi.docs import DocsBase


class ReferencePage(DocsBase):
    def render_page(self, request: HttpRequest, api: NinjaAPI, **kwargs: Any) -> HttpResponse:
        schema = api.get_openapi_schema()
        operations = [
            {
                "method": method.upper(),
                "path": path,
                "tag": operation["tags"][0],
                "description": operation.get("description", ""),
                "parameters": [f"{one['name']} ({one['in']})" for one in operation.get("parameters", [])],
                "takes": _body(operation.get("requestBody", {})),
                "gives": _body(operation["responses"][200]),
            }
            for path, methods in schema["paths"].items()
            for method, operation in methods.items()
        ]
        shapes = {
            name: _fields(shape)
            for name, shape in schema["components"]["schemas"].items()
            if "properties" in shape
        }
        page = {
            "about": schema["info"]["description"],
            "operations": operations,
            "shapes": sorted(shapes.items()),
        }
        return render(request, "api/reference.html", page)


def _body(part: dict[str, Any]) -> str:
    contents: dict[str, Any] = part.get("content", {})
    kind = next(iter(contents), "")
    shape = contents.get(kind, {}).get("schema", {})
    return (
        _type(shape) if "$ref" in shape else " ".join([kind, ", ".join(shape.get("properties", ()))]).strip()
    )


def _fields(shape: dict[str, Any]) -> list[tuple[str, str, bool, str]]:
    required = shape.get("required", ())
    return [
        (name, _type(field), name in required, field.get("description", ""))
        for name, field in shape["properties"].items()
    ]


def _type(field: dict[str, Any]) -> str:
    if "$ref" in field:
        return field["$ref"].rpartition("/")[2]
    if alternatives := field.get("enum") or [_type(one) for one in field.get("anyOf", ())]:
        return " or ".join(alternatives)
    return (
        f"list of {_type(field['items'])}"
        if "items" in field
        else field.get("format") or field.get("type", "")
    )
