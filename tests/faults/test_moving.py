import shutil

from tests.faults.conftest import new_database, prepare
from tests.faults.installation import Installation


def test_a_backup_of_sqlite_restores_onto_postgresql_and_billing_goes_on(
    postgresql, calls, undisturbed, migrated_sqlite, tmp_path_factory
):
    backup = tmp_path_factory.mktemp("backup") / "portal.zip"
    with Installation(tmp_path_factory.mktemp("sqlite"), "") as old:
        shutil.copy(migrated_sqlite, old.sqlite_file)
        prepare(old)
        old.drop_in_inbox(calls)
        old.run("nightly", "--through", undisturbed["bills"][0]["bill_date"])
        old.run("backup", backup)

    with Installation(tmp_path_factory.mktemp("postgresql"), new_database(postgresql)) as new:
        assert new.run("restore", backup).count(": agree.") == 4
        assert new.column("SELECT number FROM billing_bill ORDER BY 1") == ["A-1-0001", "B-1-0001"]
        new.run("nightly")

        assert new.books() == undisturbed
        assert "This database is in use" in new.run("restore", backup, status=1)
