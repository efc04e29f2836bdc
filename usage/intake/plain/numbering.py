"""What ten-digit numbers say of a call. `usage.intake.numbering` says the same in SQL, of any number."""

import pyarrow as pa
import pyarrow.compute as pc

from usage.intake.numbering import AREA_CODE_DIVISOR, PREFIX_DIVISOR, Numbering, place_names

# No place has this area code, so it stands for a number that is missing.
_NO_AREA_CODE = 0


class NumberingPlan:
    def __init__(self, numbering: Numbering) -> None:
        names = ["", *place_names(numbering)]
        # These three are indexed by area code.
        self._places = pa.array(names).dictionary_encode()
        self._has_place = pa.array(map(bool, names))
        self._toll_free = pa.array(code in numbering.toll_free for code in range(len(names)))
        self._prefixes = pa.array(map(int, numbering.offices_by_prefix), pa.int64())
        self._offices = pa.array(numbering.offices_by_prefix.values(), pa.string())

    def far_places(
        self, originating: pa.Array, calling: pa.Array, called: pa.Array, charge_number: pa.Array
    ) -> pa.DictionaryArray:
        area_code = _area_codes(pc.if_else(originating, called, calling))
        if charge_number.null_count < len(charge_number):
            is_settled = pc.or_kleene(self._has_place.take(area_code), originating)
            area_code = pc.if_else(is_settled, area_code, _area_codes(charge_number))
        return self._places.take(area_code)

    def is_toll_free(self, called: pa.Array) -> pa.Array:
        return self._toll_free.take(_area_codes(called))

    def offices(self, own_number: pa.Array) -> pa.Array:
        return self._offices.take(pc.index_in(pc.divide(own_number, PREFIX_DIVISOR), self._prefixes))


def _area_codes(numbers: pa.Array) -> pa.Array:
    return pc.divide(numbers, AREA_CODE_DIVISOR).fill_null(_NO_AREA_CODE)
