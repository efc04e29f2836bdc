"""An installation of the product in processes of its own, seen from outside."""

import atexit
import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import psycopg
from celery import Celery

from tests.servers import wait_until
from tests.support import pdf_pages

ROOT = Path(__file__).parents[2]
_OURS = ("ACCESSPORTAL_", "CELERY_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_")
# In one process, since starting up is most of what these commands cost.
_AUDIT = """
import sys
from django.core.management import call_command
call_command("verify", stdout=sys.stderr)
call_command("export", "bills")
"""


# Every test should end with the same PDFs, and reading one takes a tenth of a second.
_pdf_pages = cache(pdf_pages)


def _outside_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith(_OURS)}


@cache
def _launcher():
    return start_launcher(_outside_environment())


def start_launcher(environment, *modules):
    command = [sys.executable, "-m", "tests.faults.launcher", *modules]
    launcher = subprocess.Popen(command, cwd=ROOT, env=environment, stdin=subprocess.PIPE, text=True)
    # It ends when its input does.
    atexit.register(launcher.communicate)
    return launcher


class Process:
    """Runs `python *args` in a group of its own, so that a kill takes its children too and nothing else."""

    def __init__(self, args, folder, environment, launcher):
        self.args = args
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        self.out = self.folder / "out"
        self.err = self.folder / "err"
        self.out.touch()
        self.err.touch()
        order = {"args": args, "environment": environment, "folder": str(self.folder)}
        print(json.dumps(order), file=launcher.stdin, flush=True)

    def _wait_for(self, name):
        path = self.folder / name
        wait_until(path.exists, seconds=120)
        return int(path.read_text())

    def status(self):
        return self._wait_for("status")

    def finish(self, status=0):
        assert self.status() == status, self.err.read_text()
        return self.err.read_text() if status else self.out.read_text()

    def pid(self):
        return self._wait_for("pid")

    def has_ended(self):
        return (self.folder / "status").exists()

    def ask_to_stop(self):
        with suppress(ProcessLookupError):
            os.kill(self.pid(), signal.SIGTERM)

    def kill_leftovers(self):
        """The children of a process that has just died, as systemd would."""
        with suppress(ProcessLookupError):
            os.killpg(self.pid(), signal.SIGKILL)

    def kill(self):
        pid = self._wait_for("pid")
        if not self.has_ended():
            with suppress(ProcessLookupError):
                os.killpg(pid, signal.SIGKILL)
        return self._wait_for("status")

    def logged(self, words):
        return self.err.read_text().count(words)


class Installation:
    def __init__(self, folder, database_url):
        self.launcher = None
        self.folder, self.database_url, self.processes = folder, database_url, []
        self.orders, self.inbox = folder / "orders", folder / "data" / "inbox" / "main"
        self.sqlite_file = folder / "data" / "accessportal.sqlite3"
        self.orders.mkdir()
        self.inbox.mkdir(parents=True)
        store = {"BACKEND": "tests.faults.store.UnreliableStorage", "OPTIONS": {"orders": str(self.orders)}}
        self.environment = {
            **_outside_environment(),
            "ACCESSPORTAL_DATA": str(folder / "data"),
            "ACCESSPORTAL_STORAGE": json.dumps(store),
            "DATABASE_URL": database_url,
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            print(process.args[:4], process.err.read_text()[-3000:])

    def _spawn(self, *args, **environment):
        args = [str(arg) for arg in args]
        launcher = self.launcher or _launcher()
        self.processes.append(Process(args, self.folder, {**self.environment, **environment}, launcher))
        return self.processes[-1]

    def start(self, *args, **environment):
        return self._spawn("manage.py", *args, **environment)

    def run(self, *args, status=0, **environment):
        return self.start(*args, **environment).finish(status)

    def python(self, code):
        return self.run("shell", "--no-imports", "--command", code)

    def start_worker(self, redis, processes=2, wait=True):
        self.environment["REDIS_URL"] = redis.url
        options = f"--quiet worker --concurrency {processes} --without-mingle --without-gossip"
        worker = self._spawn(
            "-m", "celery", "-A", "accessportal", *options.split(), ACCESSPORTAL_LOG_LEVEL="INFO"
        )
        if wait:
            wait_until(lambda: worker.logged(" ready."))
        return worker

    def send(self, task, *args):
        app = Celery(broker=self.environment["REDIS_URL"], set_as_current=False)
        # A pooled connection could date from before a restart.
        with app, app.connection_for_write() as connection:
            app.send_task(task, args, connection=connection, ignore_result=True)

    def drop_in_inbox(self, text):
        path = self.inbox / "calls.csv"
        path.write_text(text)
        os.utime(path, (0, 0))

    def column(self, query):
        with psycopg.connect(self.database_url) as connection:
            return [row[0] for row in connection.execute(query)]

    def runs(self):
        return self.column("SELECT state FROM accessportal_run ORDER BY id")

    def wait_for_runs(self):
        # Each look starts a PostgreSQL process, which takes the processor from the work that we wait for.
        wait_until(lambda: (runs := self.runs()) and "waiting" not in runs, pause=0.3)
        return self.runs()

    def mail_sent(self, to):
        return self.column(
            f"SELECT subject FROM common_outgoingmail WHERE recipient LIKE '{to}' AND sent_at IS NOT NULL ORDER BY 1"
        )

    def audited_bills(self):
        return json.loads(self.python(_AUDIT))

    def books(self):
        """All that a fault must leave unchanged. It fails unless `verify` passes, which needs every PDF."""
        bills = self.audited_bills()
        pdfs = self.column(
            """SELECT path FROM billing_bill bill JOIN billing_billpdf ON bill_id = bill.id
            JOIN common_storedfile file ON file.id = file_id ORDER BY number"""
        )
        return {
            "bills": bills,
            "pdfs": [_pdf_pages((self.folder / "data" / "files" / path).read_bytes()) for path in pdfs],
            "announced": [subject for subject in self.mail_sent("filer@%") if subject.startswith("Bill ")],
        }
