"""Starts the servers, plays a control night and then each planned one, and counts what happened."""

import shutil
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace

import psycopg

from benchmarks.faults import inputs
from benchmarks.faults.judging import judge
from benchmarks.faults.mail_server import MailServer
from benchmarks.faults.night import Night
from benchmarks.faults.plans import KINDS, Plan
from tests.faults.installation import Installation, start_launcher
from tests.servers import PostgreSQL, Redis
from tests.support import write


@dataclass
class Outcome:
    nights: int = 0
    bills: int = 0
    planned: Counter = field(default_factory=Counter)
    landed: Counter = field(default_factory=Counter)
    # What was wrong, by the night's number.
    wrong: dict = field(default_factory=dict)

    def __str__(self):
        lines = [
            f"{self.nights} nights issued {self.bills} bills. Nights that ended wrong: {list(self.wrong) or 'none'}."
        ]
        lines.append(f"{'Fault':34}Planned  Landed")
        lines += [f"{kind:34}{self.planned[kind]:7}{self.landed[kind]:8}" for kind in KINDS]
        return "\n".join(lines)


class Stage:
    """Every night has the same addresses and folders, so one launcher can hold the product ready for all."""

    def __init__(self, folder, servers):
        self.folder, self.servers, self.launcher = folder, servers, None

    @contextmanager
    def site(self, template):
        self.sql("DROP DATABASE IF EXISTS night WITH (FORCE)", f"CREATE DATABASE night TEMPLATE {template}")
        self.servers.redis.stop()
        self.servers.redis.start()
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        site = Installation(self.folder, self.servers.postgresql.url("night"))
        (self.folder / "data" / "scratch").mkdir()
        del site.environment["ACCESSPORTAL_STORAGE"]
        site.environment.update(
            REDIS_URL=self.servers.redis.url,
            EMAIL_URL=self.servers.mail.url,
            FAULT_ORDERS=str(site.orders),
            ACCESSPORTAL_LOG_LEVEL="INFO",
            CELERY_SKIP_CHECKS="1",
        )
        self.launcher = self.launcher or start_launcher(site.environment, "benchmarks.faults.hooks")
        site.launcher = self.launcher
        try:
            yield site
        finally:
            for process in site.processes:
                process.kill()

    def sql(self, *statements):
        with psycopg.connect(self.servers.postgresql.url(), autocommit=True) as connection:
            # Until a checkpoint, a copied sequence does not log its next values, and a crash would repeat them.
            for statement in (*statements, "CHECKPOINT"):
                connection.execute(statement)


def play(plans, postgresql=None, migrated=None):
    """The tests lend their server and a migrated database on it, since migrating costs more than a night."""
    with ExitStack() as stack:
        servers = SimpleNamespace(
            postgresql=postgresql or stack.enter_context(PostgreSQL("fsync=off", "autovacuum=off")),
            redis=stack.enter_context(Redis()),
            mail=stack.enter_context(MailServer()),
        )
        stage = Stage(Path(stack.enter_context(tempfile.TemporaryDirectory())) / "night", servers)
        _set_up(stage, migrated)
        calls, bad_files = inputs.good_calls(), inputs.bad_files()
        control, statements = _control(stage, calls)
        outcome = Outcome()
        for plan in plans:
            began = time.monotonic()
            with stage.site("prepared") as site:
                night = Night(plan, site, servers)
                night.set_up(calls, bad_files, statements)
                wrong = judge(night, night.play(), control, bad_files)
                outcome.bills += site.column("SELECT count(*) FROM billing_bill")[0]
            outcome.nights += 1
            outcome.planned.update([*plan.inputs, *(kind for _, kind in plan.disruptions)])
            outcome.landed.update(night.landed)
            seconds = time.monotonic() - began
            print(f"Night {plan.number}, {seconds:.0f} s: {'; '.join(night.landed)}", flush=True)
            if wrong:
                outcome.wrong[plan.number] = wrong
                kept = shutil.move(stage.folder, tempfile.mkdtemp(prefix="accessportal-faults-"))
                print("  WRONG:", *wrong, f"Its logs are in {kept}.", sep="\n  ", flush=True)
        return outcome


def _set_up(stage, migrated):
    with stage.site(migrated or "template0") as site:
        if not migrated:
            site.run("migrate")
        site.run("load", *(write(f"{name}.csv", text) for name, text in inputs.SETUP.items()))
        site.python("from tests.support import staff_user; staff_user()")
    stage.sql("CREATE DATABASE prepared TEMPLATE night")


def _control(stage, calls):
    """The bills of a night with no fault, and how many SQL statements its steps made."""
    with stage.site("prepared") as site:
        night = Night(Plan(0, [], []), site, stage.servers)
        night.set_up(calls, {}, 0)
        assert night.play() == "done", site.column("SELECT report FROM accessportal_step")
        bills = site.audited_bills()
        assert {bill["ban"]: bill["total"] for bill in bills} == inputs.totals_by_the_rules(), bills
        return bills, (site.orders / "statements").stat().st_size
