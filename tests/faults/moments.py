"""Holds the product still in the middle of a write, so that a fault provably lands there."""

import random
from contextlib import contextmanager

import psycopg

from tests.faults.company import BILLS
from tests.servers import wait_until

WAITERS = """
    SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"""


def seeded_bill(seed):
    """Which of the night's bills, counting from one."""
    return random.Random(seed).randint(1, BILLS)


@contextmanager
def writing_file(site, folder, turn=1):
    """Gives a function that waits until half of that file is written, and returns the writer's process id."""
    order = site.orders / f"stall-{folder}-{turn}"
    order.touch()
    try:
        yield lambda: int(wait_until(lambda: list(site.orders.glob("stalled-*")))[0].name.partition("-")[2])
    finally:
        order.unlink()


@contextmanager
def inserting(site, table, turn=1):
    """Gives a function that waits until that insert is made but not committed, and `waiters` stand still."""
    with psycopg.connect(site.database_url, autocommit=True) as gate:
        gate.execute(f"""
            CREATE SEQUENCE turns;
            CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                IF nextval('turns') = {turn} THEN PERFORM pg_advisory_xact_lock(1); END IF; RETURN NULL;
            END $$;
            CREATE TRIGGER stall AFTER INSERT ON {table} FOR EACH STATEMENT EXECUTE FUNCTION stall();
            SELECT pg_advisory_lock(1)""")
        yield lambda waiters=1: wait_until(lambda: gate.execute(WAITERS).fetchone()[0] >= waiters)
