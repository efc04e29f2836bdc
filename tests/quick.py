"""`pytest --quick`: a test from every file, then another from every file, until the time is up.

The run takes no longer as the suite grows, and a new file is part of it at once.
"""

import time
from collections import Counter

import pytest

SECONDS = 65
# A test with one of these starts a server, a browser or another program.
SLOW_FIXTURES = {"program", "live_server"}


class QuickRun:
    def __init__(self):
        self.deadline = time.monotonic() + SECONDS

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        """Every test function gets its first case before any gets its second."""
        cases_seen = Counter()
        turns_taken = Counter()
        places = {}
        for item in items:
            function = (item.path, item.originalname)
            cases_seen[function] += 1
            case = cases_seen[function]
            if item.get_closest_marker("hypothesis"):
                # A property test is many cases in one.
                case += 1
            turns_taken[item.path, case] += 1
            places[item] = (case, turns_taken[item.path, case])
        items.sort(key=places.get)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item):
        if item.get_closest_marker("slow") or SLOW_FIXTURES.intersection(item.fixturenames):
            pytest.skip("--quick leaves out what starts a server, a browser or another program")
        if time.monotonic() > self.deadline:
            pytest.skip(f"--quick did not reach these in its {SECONDS} seconds")
