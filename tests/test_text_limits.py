"""Walks every text field of every form, setup file and API schema, so that a new one cannot go without a limit."""

import ast
import importlib
import re
from pathlib import Path

from django import forms

from accessportal.api.urls import api
from accessportal.setup.catalog import SETUP_FILES

ROOT = Path(__file__).parent.parent
APPS = [
    "accessportal",
    "audits",
    "billing",
    "circuits",
    "common",
    "correspondence",
    "customers",
    "factors",
    "tariffs",
    "usage",
]
SOURCES = [path for app in APPS for path in (ROOT / app).rglob("*.py") if "migrations" not in path.parts]
TEXT_FIELDS = {"CharField", "EmailField", "RegexField", "SlugField", "URLField"}


def descendants(kind):
    for child in kind.__subclasses__():
        yield child
        yield from descendants(child)


def refuses(field, text, code):
    try:
        field.run_validators(text)
    except forms.ValidationError as error:
        return code in [each.code for each in error.error_list]
    return False


def test_every_text_field_of_a_form_or_setup_file_refuses_nul_and_too_much(db):
    for path in SOURCES:
        if "Form" in path.read_text():
            importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    ours = [form for form in descendants(forms.BaseForm) if form.__module__.partition(".")[0] in APPS]
    owners = {form.__qualname__: getattr(form, "base_fields", {}) for form in ours}
    owners |= {name: spec.form().fields for name, spec in SETUP_FILES.items()}
    # The sign-in library's forms make their address fields anew, and a password is only ever hashed.
    for name in ("SignInForm", "NewAddressForm", "PasswordResetForm"):
        del owners[name]
    fields = {
        f"{owner}.{name}": field
        for owner, fields in owners.items()
        for name, field in fields.items()
        if isinstance(field, forms.CharField) and not isinstance(field, forms.UUIDField)
    }

    assert len(fields) > 100
    assert [name for name, field in fields.items() if field.max_length is None] == []
    assert [
        name for name, field in fields.items() if not refuses(field, "\0", "null_characters_not_allowed")
    ] == []


def test_every_text_field_that_is_made_as_a_page_runs_has_a_limit():
    unlimited = []
    for path in SOURCES:
        if "forms." not in (text := path.read_text()):
            continue
        for node in ast.walk(ast.parse(text)):
            match node:
                case ast.Call(func=ast.Attribute(value=ast.Name(id="forms"), attr=kind)) if (
                    kind in TEXT_FIELDS
                ):
                    # An address needs AddressField, which cleans it.
                    if kind == "EmailField" or "max_length" not in [word.arg for word in node.keywords]:
                        unlimited.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert unlimited == []


def test_every_text_that_the_api_takes_has_a_limit_and_refuses_nul():
    schema = api.get_openapi_schema()

    def texts(node, place):
        if isinstance(node, list):
            for item in node:
                yield from texts(item, place)
        elif isinstance(node, dict):
            if isinstance(reference := node.get("$ref"), str):
                name = reference.rpartition("/")[2]
                yield from texts(schema["components"]["schemas"][name], name)
            if node.get("type") == "string" and not {"enum", "const", "format"} & node.keys():
                yield place, node
            for key, child in node.items():
                yield from texts(child, f"{place}.{key}")

    found = {}
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            found.update(texts(operation.get("requestBody"), path))
            for parameter in operation["parameters"]:
                found.update(texts(parameter, f"{path}?{parameter['name']}"))

    assert len(found) > 15
    assert [place for place, text in found.items() if "maxLength" not in text] == []
    assert [place for place, text in found.items() if re.search(text.get("pattern", ""), "1\0")] == []
