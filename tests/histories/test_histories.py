"""Plays random histories against independent models of the rules.

Whatever the order in which the facts are learned, the total billed must be what the final facts come to. For
a long run, set HISTORIES to the number of each kind to play. A test's id gives its seed.
"""

import os
from random import Random

import pytest

from tests.histories.circuit_history import CircuitHistory
from tests.histories.player import play
from tests.histories.usage_history import UsageHistory

pytestmark = pytest.mark.any_database


@pytest.mark.parametrize("kind", [UsageHistory, CircuitHistory], ids=["usage", "circuits"])
@pytest.mark.parametrize("seed", range(int(os.environ.get("HISTORIES", "1"))))
def test_the_total_billed_depends_only_on_the_final_facts(company, quick_pdfs, kind, seed):
    never_taken = play(kind(Random(seed)))
    # Some histories rule a step out. The one that every run plays must not.
    if seed == 0:
        assert never_taken == []
