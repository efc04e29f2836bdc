import pytest

from accessportal.new_database import create_tables_if_empty
from tests.support import run


@pytest.mark.any_database
def test_no_model_is_ahead_of_its_migrations(db):
    assert "No changes detected" in run("makemigrations", "--check", "--dry-run")


def test_a_database_that_has_tables_is_left_to_its_migrations(db):
    assert not create_tables_if_empty()
