import fcntl
import gc
import os
import shutil

import pytest
from django.core.cache import cache
from django.db import connection
from django.db.models.sql.compiler import SQLCompiler
from django.test import TransactionTestCase
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

import accessportal.celery  # noqa: F401
from tests import query_shapes, snapshots
from tests.faults.installation import Installation
from tests.quick import QuickRun
from tests.shortcuts import RepeatedConversion, reusing_duckdb, skip_pdf_layout
from tests.snapshots import built_once, return_to, take_snapshot
from tests.support import EXAMPLE, SMALL_COMPANY, load, restart_call_ids, run

os.environ.setdefault("DJANGO_LIVE_TEST_SERVER_ADDRESS", "127.0.0.1")
hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")
_convert_batch = RepeatedConversion()


@pytest.fixture(scope="session", autouse=True)
def _warm_duckdb():
    with reusing_duckdb():
        yield


@pytest.fixture(scope="session", autouse=True)
def _remember_query_shapes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SQLCompiler, "pre_sql_setup", query_shapes.pre_sql_setup)
        yield


@pytest.fixture(autouse=True)
def _do_repeated_work_once(request, monkeypatch):
    def count_patches():
        return len(monkeypatch._setattr) + len(monkeypatch._setitem)

    def is_product_altered():
        return count_patches() > patches_by_plugins or "settings" in request.fixturenames

    patches_by_plugins = count_patches()
    restart_call_ids()
    with pytest.MonkeyPatch.context() as patch:
        # Except in the tests that are about reading calls.
        if request.path.parent.name != "usage":
            patch.setattr("usage.intake.file_reader.convert_batch", _convert_batch)
        patch.setattr(snapshots, "is_product_altered", is_product_altered)
        yield


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory, worker_id):
    """A new SQLite database to copy. The first process to ask for it runs `migrate`, and the others wait."""
    own_folder = tmp_path_factory.getbasetemp()
    shared_folder = own_folder if worker_id == "master" else own_folder.parent
    path = shared_folder / "migrated.sqlite3"
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            with Installation(tmp_path_factory.mktemp("migrated"), "") as site:
                site.run("migrate")
            site.sqlite_file.rename(path)
    return path


@pytest.fixture(scope="session")
def django_db_keepdb(django_db_keepdb, django_db_modify_db_settings, worker_id, request):
    if worker_id == "master" or connection.vendor != "sqlite":
        return django_db_keepdb
    shutil.copy(request.getfixturevalue("migrated_sqlite"), connection.settings_dict["TEST"]["NAME"])
    return True


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        migrated = take_snapshot()
    # Migrating leaves many model classes behind. Clear them once, and stop scanning whatever survives.
    gc.collect()
    gc.freeze()
    with pytest.MonkeyPatch.context() as patch:
        # After a test that commits, Django would empty every table and then remake what `migrate` put there.
        patch.setattr(TransactionTestCase, "_fixture_teardown", lambda _: return_to(migrated))
        yield


@pytest.fixture(autouse=True)
def _fresh_cache():
    cache.clear()


@pytest.fixture
def committing_db(transactional_db):
    """For tests whose threads or server must see each other's commits."""


@built_once
def _load_small_company():
    load(**SMALL_COMPANY)


@built_once
def _load_month_one():
    run("load", EXAMPLE / "month-1")
    run("import_usage", EXAMPLE / "month-1" / "calls.csv")


@pytest.fixture
def company(db):
    """One company, and one account with a direct trunk. See SMALL_COMPANY."""
    _load_small_company()


@pytest.fixture
def month_one(db):
    _load_month_one()


@pytest.fixture
def quick_pdfs():
    """Renders each PDF's template but skips its slow layout, for tests that are about something else."""
    with pytest.MonkeyPatch.context() as patch:
        skip_pdf_layout(patch)
        yield


@pytest.fixture(scope="session")
def program():
    """Finds a program that a test needs. Without it the test skips, except in CI."""

    def find(*names):
        for name in names:
            if path := shutil.which(name):
                return path
        return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")

    return find


def pytest_addoption(parser):
    parser.addoption(
        "--second-database", action="store_true", help="Skip what another database cannot change."
    )
    parser.addoption(
        "--quick", action="store_true", help="Run the widest choice of tests that fits a minute."
    )


def pytest_configure(config):
    if config.getoption("--quick"):
        config.pluginmanager.register(QuickRun())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        # One process runs all of these, so that they share one set of servers.
        if item.path.parent.name == "faults":
            item.add_marker(pytest.mark.xdist_group("faults"))
        # And these, so that their world is built once. As a group they would take half of a quick run.
        if item.path.name == "test_every_url.py" and not config.getoption("--quick"):
            item.add_marker(pytest.mark.xdist_group("every-url"))
    if config.getoption("--second-database"):
        items[:] = [item for item in items if _uses_the_database(item) and _could_differ(item)]
    # Collection has made most of the objects that will ever live, and the collector need not keep visiting them.
    gc.freeze()


def _uses_the_database(item):
    return {"db", "transactional_db"} & set(item.fixturenames) or item.get_closest_marker("django_db")


def _could_differ(item):
    return item.get_closest_marker("each_database") or not item.get_closest_marker("any_database")
