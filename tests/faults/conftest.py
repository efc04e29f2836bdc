import itertools

import psycopg
import pytest

from tests.faults.company import SETUP, call_file
from tests.faults.installation import Installation
from tests.servers import PostgreSQL, Redis, is_listening, postgresql_programs
from tests.support import write

_PEOPLE = "from tests.support import *; staff_user(); carrier_user('ALP'); carrier_user('BET')"
_names = (f"site_{number}" for number in itertools.count())


def prepare(site):
    site.run("migrate")
    load_company(site)


def load_company(site):
    site.run("load", *(write(f"{name}.csv", text) for name, text in SETUP.items()))
    site.python(_PEOPLE)


def new_database(postgresql, template="template0"):
    name = next(_names)
    with psycopg.connect(postgresql.url(), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        # Until a checkpoint, a copied sequence does not log its next values, and a crash would repeat them.
        connection.execute("CHECKPOINT")
    return postgresql.url(name)


@pytest.fixture(scope="package")
def postgresql(program):
    program("initdb", f"{postgresql_programs()}/initdb")
    # Stopping the server leaves the machine's cache intact, so nothing that was committed is lost.
    with PostgreSQL("fsync=off") as server:
        yield server


@pytest.fixture
def redis(program):
    program("redis-server")
    with Redis() as server:
        yield server


@pytest.fixture(scope="package")
def calls():
    return call_file()


@pytest.fixture(scope="package")
def migrated(postgresql, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("migrated"), new_database(postgresql)) as site:
        site.run("migrate")
    return site.database_url.rpartition("/")[2]


@pytest.fixture(scope="package")
def template(postgresql, migrated, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("template"), new_database(postgresql, migrated)) as site:
        load_company(site)
    return site.database_url.rpartition("/")[2]


@pytest.fixture(scope="package")
def undisturbed(postgresql, template, calls, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("undisturbed"), new_database(postgresql, template)) as site:
        site.drop_in_inbox(calls)
        site.run("nightly")
        return site.books()


@pytest.fixture
def site(postgresql, template, undisturbed, calls, tmp_path):
    """Set up, with the night's calls in its inbox and nothing billed."""
    with Installation(tmp_path, new_database(postgresql, template)) as site:
        site.drop_in_inbox(calls)
        yield site
    if not is_listening(postgresql.port):
        postgresql.start()
