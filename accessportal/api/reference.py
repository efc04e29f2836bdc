"""The API's reference page, built from its OpenAPI description. It loads no scripts."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from ninja import NinjaAPI
from ninja.openapi.docs import DocsBase


class ReferencePage(DocsBase):
    def render_page(self, request: HttpRequest, api: NinjaAPI, **kwargs: Any) -> HttpResponse:
        schema = api.get_openapi_schema()
        operations = []
        for path, methods in schema["paths"].items():
            for method, operation in methods.items():
                operations.append(_operation(method, path, operation))
        shapes = {}
        for name, shape in schema["components"]["schemas"].items():
            if "properties" in shape:
                shapes[name] = _fields(shape)
            elif "enum" in shape:
                shapes[name] = [{"name": "One of", "type": ", ".join(shape["enum"]), "required": True}]
        page = {
            "about": schema["info"]["description"],
            "operations": operations,
            "shapes": sorted(shapes.items()),
        }
        return render(request, "api/reference.html", page)


def _operation(method: str, path: str, operation: dict[str, Any]) -> dict[str, Any]:
    parameters = operation.get("parameters", [])
    return {
        "method": method.upper(),
        "path": path,
        "tag": operation["tags"][0],
        "description": operation.get("description", ""),
        "parameters": [_parameter(parameter) for parameter in parameters],
        "takes": _body(operation.get("requestBody", {})),
        "gives": _body(operation["responses"][200]),
    }


def _parameter(parameter: dict[str, Any]) -> str:
    kind = _type(parameter["schema"]).removesuffix(" or null")
    return f"{parameter['name']} ({parameter['in']}, {kind})"


def _body(part: dict[str, Any]) -> str:
    contents: dict[str, Any] = part.get("content", {})
    media_type = next(iter(contents), "")
    shape = contents.get(media_type, {}).get("schema", {})
    if "$ref" in shape:
        return _type(shape)
    field_names = ", ".join(shape.get("properties", ()))
    return f"{media_type} {field_names}".strip()


def _fields(shape: dict[str, Any]) -> list[dict[str, Any]]:
    required = shape.get("required", ())
    return [
        {
            "name": name,
            "type": _type(field),
            "required": name in required,
            "about": field.get("description", ""),
        }
        for name, field in shape["properties"].items()
    ]


def _type(field: dict[str, Any]) -> str:
    if "$ref" in field:
        return field["$ref"].split("/")[-1]
    if field.get("enum"):
        return " or ".join(field["enum"])
    if field.get("anyOf"):
        return " or ".join(_type(alternative) for alternative in field["anyOf"])
    if "items" in field:
        return f"list of {_type(field['items'])}"
    return field.get("format") or field.get("type", "")
