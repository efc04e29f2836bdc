"""Which payments are the same. Amounts are in cents, and every payment has one day unless it says otherwise."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.ledger.duplicates import MOST_PARTS_COMBINED, PaymentPart, compare_payments
from tests.support import day

MARCH, APRIL, MAY = day("2017-03-05"), day("2017-04-05"), day("2017-05-05")


def part(cents, bill=None, reference="77", **fields):
    return replace(PaymentPart(day("2017-05-10"), cents, reference, bill), **fields)


def outcomes(incoming, recorded):
    words = []
    for verdict in compare_payments(incoming, recorded):
        if verdict.fault or verdict.repeats is not None:
            words.append("refused")
        else:
            words.append("new" if verdict.recorded is None else "same")
    return " ".join(words)


CASES = {
    "leading zeros": ([part(5, reference="77")], [part(5, reference="0077")], "same"),
    "case and spaces": ([part(5, reference="ach  9")], [part(5, reference="ACH 9")], "same"),
    "trailing zeros count": ([part(5, reference="770")], [part(5)], "new"),
    "another day": ([part(5, day=MAY)], [part(5)], "new"),
    "another amount": ([part(6)], [part(5)], "new"),
    "another bill": ([part(5, APRIL)], [part(5, MARCH)], "new"),
    "only the row names a bill": ([part(5, MARCH)], [part(5)], "same"),
    "only the record names a bill": ([part(5)], [part(5, "OLD-1")], "same"),
    "reversed": ([part(5)], [part(5, is_reversed=True)], "same"),
    "a named and an unnamed part": ([part(5, MARCH), part(5)], [], "new new"),
    "the exact match goes first": ([part(5), part(5, MARCH)], [part(5, MARCH)], "new same"),
    "one record is one row": ([part(5, MARCH), part(5, APRIL)], [part(5)], "same new"),
    "identical rows": ([part(5), part(5, reference="077")], [], "new refused"),
    "identical rows, recorded once": ([part(5), part(5)], [part(5)], "same refused"),
    "shortened": ([part(5, reference="2.1E+13"), part(6, reference="4,5e+11")], [], "refused refused"),
    "not shortened": ([part(5, reference="21E13")], [], "new"),
    "shortened, and 1.0 took it": ([part(5, reference="2.1E+13")], [part(5, reference="2.1E+13")], "same"),
    "parts of a whole": ([part(2, MARCH), part(3, APRIL)], [part(5)], "refused refused"),
    "some are parts of a whole": ([part(2), part(9), part(3)], [part(5, MAY)], "refused new refused"),
    "parts of a reversed whole": ([part(2), part(3)], [part(5, is_reversed=True)], "new new"),
    "the file has the whole as well": ([part(5), part(2), part(3)], [part(5)], "same new new"),
    "the whole of parts": ([part(5)], [part(2, MARCH), part(3, APRIL), part(9)], "refused"),
    "the whole, naming a part's bill": ([part(5, MARCH)], [part(2, MARCH), part(3, APRIL)], "refused"),
    "a third bill's part": ([part(5, MAY)], [part(2, MARCH), part(3, APRIL)], "new"),
    "the whole of reversed parts": ([part(5)], [part(2, is_reversed=True), part(3)], "new"),
    "divided another way": ([part(1), part(4)], [part(2), part(3)], "refused refused"),
    "equal parts for other bills": (
        [part(2, MAY), part(2, "X")],
        [part(2, MARCH), part(2, APRIL)],
        "new new",
    ),
}


@pytest.mark.parametrize(("incoming", "recorded", "expected"), CASES.values(), ids=CASES)
def test_payments_are_compared(incoming, recorded, expected):
    assert outcomes(incoming, recorded) == expected


def test_very_many_parts_are_compared_by_their_total():
    parts = [part(100, f"OLD-{number}") for number in range(MOST_PARTS_COMBINED + 30)]
    assert set(outcomes(parts, [part(100 * len(parts))]).split()) == {"refused"}
    assert set(outcomes(parts, [part(200)]).split()) == {"new"}


PARTS = st.builds(part, st.integers(1, 4), st.sampled_from([None, MARCH, APRIL, "OLD-1"]))


@given(files=st.lists(st.lists(PARTS, min_size=1, max_size=4, unique=True), max_size=4))
def test_a_file_that_has_loaded_never_adds_anything_again(files):
    recorded = []
    loaded = []
    for rows in files:
        words = outcomes(rows, recorded).split()
        if "refused" not in words:
            recorded += [row for row, word in zip(rows, words, strict=True) if word == "new"]
            loaded.append(rows)
        for earlier in loaded:
            verdicts = compare_payments(earlier[::-1], recorded)
            assert len({verdict.recorded for verdict in verdicts} - {None}) == len(earlier)
            assert not any(verdict.fault for verdict in verdicts)
