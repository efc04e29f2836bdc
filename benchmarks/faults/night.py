"""One night: starts the run, stands in for systemd and the scheduler, and lands each fault."""

import os
import signal
import time
from contextlib import suppress

import psycopg

from benchmarks.faults import plans

START, RESUME = "accessportal.tasks.start_overnight", "accessportal.tasks.resume_runs"
# The scheduler's minute, shortened.
TICK_SECONDS = 2
LONGEST_NIGHT_SECONDS = 180
UNKNOWN_ADDRESS = "gone@carrier.example"


class Night:
    def __init__(self, plan, site, servers):
        self.plan, self.site, self.servers = plan, site, servers
        self.landed, self.stops, self.worker = [], {}, None
        is_spoiled = set(plan.inputs) & set(plans.BAD_ACCOUNTS)
        self.at_fault = plan.culprit if is_spoiled else None

    def set_up(self, calls, bad_files, statements):
        site, plan = self.site, self.plan
        site.drop_in_inbox(calls)
        self.servers.mail.begin_night(unknown=[UNKNOWN_ADDRESS])
        for kind in plan.inputs:
            if kind in bad_files:
                name, content = bad_files[kind]
                (site.inbox / name).write_bytes(content)
                os.utime(site.inbox / name, (0, 0))
                (site.orders / f"{kind} {name}").touch()
            elif kind in plans.BAD_ACCOUNTS:
                (site.orders / f"{kind} {plan.culprit}").touch()
            else:
                # Straight into the table, as release 1.0 may have left it.
                address = UNKNOWN_ADDRESS if kind == plans.REFUSED_MAIL else "pasted@carrier.example\u200b"
                site.column(
                    f"UPDATE customers_account SET billing_email = '{address} ' || billing_email RETURNING id"
                )
        # An account at fault makes few statements, so that night is shorter.
        span = statements * (0.7 if self.at_fault else 0.97)
        for share, kind in plan.disruptions:
            number = 1 + int(share * span)
            while number in self.stops:
                number += 1
            self.stops[number] = kind
            (site.orders / f"stop-{number}").touch()

    def play(self):
        """Until the run ends. Returns its state."""
        self.worker = self.site.start_worker(self.servers.redis)
        self.site.send(START)
        began = last_tick = last_look = time.monotonic()
        while (now := time.monotonic()) < began + LONGEST_NIGHT_SECONDS:
            self._land_faults()
            if self.worker.has_ended():
                self.worker.kill_leftovers()
                self.worker = self.site.start_worker(self.servers.redis, wait=False)
            if now > last_tick + TICK_SECONDS:
                last_tick = now
                self.site.send(RESUME)
            if now > last_look + 0.4:
                last_look = now
                if state := self._final_state():
                    return state
            time.sleep(0.03)
        return "waiting"

    def _final_state(self):
        with suppress(psycopg.OperationalError):
            runs = self.site.runs()
            return runs and "waiting" not in runs and runs[-1]
        return None

    def _land_faults(self):
        for mark in self.site.orders.glob("stopped-*"):
            number, pid = map(int, mark.name.split("-")[1:])
            mark.unlink()
            kind = self.stops.pop(number)
            # Another fault may have killed that process as it stood, and then this one hits no step.
            with suppress(ProcessLookupError):
                if os.getpgid(pid) == self.worker.pid():
                    self._disrupt(kind, pid)
                    self.landed.append(kind)
            (self.site.orders / f"stop-{number}").unlink()

    def _disrupt(self, kind, pid):
        if kind == "kill child":
            os.kill(pid, signal.SIGKILL)
        elif kind == "kill worker":
            self.worker.kill()
        elif kind == "restart worker":
            self.worker.ask_to_stop()
        else:
            server = self.servers.redis if kind == "restart Redis" else self.servers.postgresql
            server.stop()
            server.start()
