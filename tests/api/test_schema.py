"""Schemathesis makes requests from the OpenAPI document, and holds each answer against it."""

import os
import subprocess

import pytest
from django.test import override_settings

from tests.api.client import Caller
from tests.site import world

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance,ignored_auth"


@pytest.mark.parametrize("owner", ["ALP", pytest.param("0049", marks=pytest.mark.any_database)])
@override_settings(API_REQUESTS_PER_MINUTE=10**6)
def test_the_api_keeps_to_its_description(
    committing_db, live_server, quick_pdfs, program, pytestconfig, tmp_path, owner
):
    world.build()
    result = subprocess.run(
        [
            *(program("schemathesis"), "run", f"{live_server.url}/api/v1/openapi.json"),
            *("--header", f"Authorization: Bearer {Caller(owner).secret}", "--checks", CHECKS),
            *(
                "--seed",
                "1",
                "--max-examples",
                "8",
                "--phases",
                "fuzzing",
                "--generation-database",
                "none",
            ),
        ],
        cwd=tmp_path,
        # Hypothesis takes seconds to make its tables of Unicode characters, and keeps them there.
        env={**os.environ, "HYPOTHESIS_STORAGE_DIRECTORY": str(pytestconfig.rootpath / ".hypothesis")},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-6000:]
