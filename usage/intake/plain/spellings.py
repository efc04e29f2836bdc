"""Reads a column of plainly spelled text. Each result is null where the text is empty or spelled another way."""

from collections.abc import Sequence
from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc

_ISO_LENGTH = len("2016-09-30 14:05:00")
_LOWEST_NUMBER = 2 * 10**9
# What a leading 1 adds to a ten-digit number.
_COUNTRY_CODE = 10**10
_MOST_DIGITS = 11


def iso_times(text: pa.Array) -> pa.Array:
    text = _only(text, pc.equal(pc.binary_length(text), _ISO_LENGTH))
    try:
        return text.cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        # This parser is slower, and takes February 30 for March 2. So its results must spell the same again.
        times = pc.strptime(text, format="%Y-%m-%d %H:%M:%S", unit="s", error_is_null=True)
        return _only(times, pc.equal(times.cast(pa.string()), text)).cast(pa.timestamp("us"))


def phone_numbers(text: pa.Array) -> pa.Array:
    """Ten digits of the North American plan, with or without 1 or +1."""
    length = pc.binary_length(text)
    if (pc.max(length).as_py() or 0) <= 10:
        numbers = _whole_numbers(text)
    else:
        has_code = pc.or_(pc.starts_with(text, "1"), pc.starts_with(text, "+1"))
        digits = pc.ascii_ltrim(text, "+")
        has_right_length = pc.equal(pc.binary_length(digits), pc.if_else(has_code, 11, 10))
        dialed = _whole_numbers(_only(digits, has_right_length))
        numbers = pc.if_else(
            has_code, pc.subtract(dialed, _COUNTRY_CODE), _only(dialed, pc.equal(length, 10))
        )
    return _only(numbers, pc.greater_equal(numbers, _LOWEST_NUMBER))


def call_ids(parts: Sequence[pa.Array]) -> pa.Array:
    """An id's parts, trimmed and joined. An empty id is empty text."""
    trimmed = [pc.ascii_trim(part.fill_null(""), " ") for part in parts]
    ids = pc.binary_join_element_wise(*trimmed, "|") if len(parts) > 1 else trimmed[0]
    # The careful query trims other spaces than ASCII's, and reads a stray quote in its own way.
    ids = _only(ids, pc.string_is_ascii(ids))
    if _holds_a_quote(ids):
        return _only(ids, pc.invert(pc.match_substring(ids, '"')))
    return ids


def first_filled(cells: Sequence[pa.Array]) -> pa.Array:
    return pc.coalesce(*cells) if cells[0].null_count else cells[0]


def all_of(*conditions: pa.Array) -> pa.Array:
    return reduce(pc.and_, conditions)


def _holds_a_quote(text: pa.Array) -> bool:
    """Searching the bytes is far quicker than asking each row."""
    _validity, _offsets, characters = text.buffers()
    return b'"' in characters.to_pybytes()


def _whole_numbers(text: pa.Array) -> pa.Array:
    is_digits = pc.and_(pc.ascii_is_decimal(text), pc.less_equal(pc.binary_length(text), _MOST_DIGITS))
    return _only(text, is_digits).cast(pa.int64())


def _only(values: pa.Array, kept: pa.Array) -> pa.Array:
    """The values where `kept` is true, and null elsewhere."""
    # Usually nothing is dropped, and the copy can be spared.
    if pc.all(kept, min_count=0).as_py():
        return values
    return pc.if_else(kept, values, None)
