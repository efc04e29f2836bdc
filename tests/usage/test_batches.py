"""Batches hold exactly their own lines, and share a file evenly between the workers."""

import math
from pathlib import Path

import pytest

from common.tables.text import Block
from usage.intake.batches import BATCH_BYTES, SMALLEST_SHARE_BYTES, even_batch_bytes, write_batches

pytestmark = pytest.mark.any_database


def test_a_reused_file_keeps_nothing_of_the_longer_batch_before_it(tmp_path: Path) -> None:
    blocks = [Block(b"a long first line\nand a second\n", 1, 2, 31), Block(b"short\n", 3, 1, 6)]
    seen = []
    for batch in write_batches(blocks, tmp_path, after_line=0, batch_bytes=1):
        seen.append((batch.first_line, batch.lines()))
        batch.discard()
    assert seen == [(1, ["a long first line", "and a second"]), (3, ["short"])]
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("megabytes", [20, 49, 100, 456, 4560])
def test_each_worker_gets_as_many_batches(megabytes: int) -> None:
    size = even_batch_bytes(megabytes << 20, workers=2)
    assert size <= BATCH_BYTES
    assert math.ceil((megabytes << 20) / size) % 2 == 0


@pytest.mark.parametrize("total_bytes", [0, 1000])
def test_a_small_file_is_one_batch(total_bytes: int) -> None:
    assert even_batch_bytes(total_bytes, workers=2) == SMALLEST_SHARE_BYTES
