from pathlib import Path

from tests.support import run

PAGE = Path(__file__).parents[2] / "docs" / "roles.md"


def test_the_table_of_roles_is_up_to_date(tmp_path):
    fresh = tmp_path / "roles.md"
    fresh.write_text(PAGE.read_text("utf-8").replace("| Approver |", "| Viewer |"), "utf-8")
    run("write_role_docs", fresh)
    assert PAGE.read_text("utf-8") == fresh.read_text("utf-8"), "Run: python manage.py write_role_docs"
