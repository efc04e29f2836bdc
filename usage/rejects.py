import csv
import io
from itertools import islice

from common.storage import file_store
from usage.models import Reading

SHOWN = 20


def first_rejects(reading: Reading) -> list[dict[str, str]]:
    """Each has the file, line, reason and row."""
    if not reading.rejects:
        return []
    with file_store.open(reading.rejects.path) as content:
        rows = csv.DictReader(io.TextIOWrapper(content, "utf-8", newline=""))
        return list(islice(rows, SHOWN))
