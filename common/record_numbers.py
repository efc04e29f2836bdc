"""A record's number, such as O-00012, as the database can search it."""

from django.db.models import CharField, Value
from django.db.models.functions import Cast, Concat, Greatest, Length, LPad


def record_number(letter: str, *, digits: int = 5) -> Concat:
    pk = Cast("pk", CharField())
    # LPad would cut a longer id down to the width.
    width = Greatest(Length(pk), Value(digits))
    return Concat(Value(f"{letter}-"), LPad(pk, width, Value("0")), output_field=CharField())
