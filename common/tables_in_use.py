"""Which tables hold any row, so that a page can pass over features that nobody has used."""

from django.db import connection
from django.db.models import Model


def models_with_rows(*models: type[Model]) -> set[type[Model]]:
    """One plain query. Through the ORM, building each would cost more than running them all."""
    tables = [connection.ops.quote_name(model._meta.db_table) for model in models]
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"EXISTS (SELECT 1 FROM {table})" for table in tables))
        answers = cursor.fetchone()
    return {model for model, has_rows in zip(models, answers, strict=True) if has_rows}
