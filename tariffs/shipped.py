"""The data that ships with the product."""

import csv
import tomllib
from pathlib import Path
from typing import Any

from django.db import connections
from django.db.migrations.executor import MigrationExecutor

from tariffs.models import AreaCode, RuleSet

DATA = Path(__file__).parent / "data"
FILED_RATES = DATA / "filed" / "rates.csv"


def add_shipped_data(*, using: str, **_: Any) -> None:
    """Adds the rule sets and area codes that a database lacks, once it is fully migrated."""
    executor = MigrationExecutor(connections[using])
    if executor.migration_plan(executor.loader.graph.leaf_nodes("tariffs")):
        return
    for code, settings in tomllib.loads((DATA / "rule_sets.toml").read_text("utf-8")).items():
        RuleSet.objects.using(using).get_or_create(code=code, defaults=settings)
    if not AreaCode.objects.using(using).exists():
        lines = (DATA / "area_codes.csv").read_text("utf-8").splitlines()
        rows = csv.DictReader(line for line in lines if not line.startswith("#"))
        AreaCode.objects.using(using).bulk_create(AreaCode(**row) for row in rows)
