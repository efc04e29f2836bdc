"""An operator who forgets the environment is told which database a command used, and that it is empty."""

import io

import pytest
from django.core.management import call_command
from django.db import connection

WARNING = "Warning: this database holds no company."


@pytest.mark.parametrize("command", ["verify", "backup"])
def test_an_empty_database_gets_a_warning_and_still_succeeds(db, tmp_path, command):
    args = [tmp_path / "portal.zip"] if command == "backup" else []
    output, errors = io.StringIO(), io.StringIO()

    call_command(command, *args, stdout=output, stderr=errors)

    note, warning = errors.getvalue().splitlines()
    assert note.startswith("Using the ")
    assert warning.startswith(WARNING)
    assert "Using the " not in output.getvalue()


def test_a_database_with_a_company_gets_no_warning_and_its_password_is_not_shown(company, monkeypatch):
    monkeypatch.setitem(connection.settings_dict, "PASSWORD", "open-sesame")
    errors = io.StringIO()

    call_command("verify", stdout=io.StringIO(), stderr=errors)

    [note] = errors.getvalue().splitlines()
    assert str(connection.settings_dict["NAME"]) in note
    assert "open-sesame" not in note


def test_verbosity_zero_keeps_the_warning_alone(db):
    errors = io.StringIO()

    call_command("verify", verbosity=0, stdout=io.StringIO(), stderr=errors)

    [warning] = errors.getvalue().splitlines()
    assert warning.startswith(WARNING)
