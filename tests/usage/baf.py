"""BAF records, written for these tests from the layout in docs/switches.md."""

FIELDS = {
    "call_type": "110", "date": "70110", "study": "0000000", "answer": "0", "calling": "6038590100", "dialed": None,
    "overseas": "0", "called": "002125550123", "time": "1430155", "elapsed": "000001300", "carrier": "02881",
    "carrier_date": "70110", "carrier_time": "1430055", "carrier_elapsed": "000001400", "trunk": "30101",
}  # fmt: skip


def packed(digits, count):
    """None is an unused field."""
    assert digits is None or len(digits) == count
    return "f" * (count + 1) if digits is None else f"{digits}c"


def number(digits, area_digits=3):
    if digits is None:
        return packed(None, area_digits) + packed(None, 7)
    return packed(digits[:area_digits], area_digits) + packed(digits[area_digits:], 7)


def framed(body, mark="aa"):
    content = bytes.fromhex(mark + body)
    return (len(content) + 4).to_bytes(2, "big") + b"\0\0" + content


def routing(party, digits, code="720"):
    filler = {"719": 4, "720": 17}[code]
    return f"{code}c{party}c0{digits}c" + "ff" * filler


def record(structure="0625", modules="", mark="aa", **changes):
    """An originating call of 100 carrier seconds from 14:30:05.5 on 2017-01-10, unless told otherwise."""
    field = FIELDS | changes
    body = f"{4 if modules else 0}{structure}c{field['call_type']}c036c0000001c036c0000001c"
    body += (
        packed(field["date"], 5)
        + "00000c"
        + packed(field["study"], 7)
        + packed(field["answer"], 1)
        + "0c0c000c"
    )
    if structure != "0653":
        body += number(field["calling"])
    if structure == "0360":
        body += number(field["dialed"])
    body += packed(field["overseas"], 1) + number(field["called"], 5)
    for name, count in (
        ("time", 7),
        ("elapsed", 9),
        ("carrier", 5),
        ("carrier_date", 5),
        ("carrier_time", 7),
    ):
        body += packed(field[name], count)
    body += packed(field["carrier_elapsed"], 9) + "010c" + packed(field["trunk"], 5) + "0c"
    if structure != "0653":
        body += "1c3c"
    if structure == "0360":
        body += "000c122c"
    return framed(body + (f"{modules}000c" if modules else ""), mark)


def terminating(structure="0625", **changes):
    """From Massachusetts, answered at 14:30:15.5, for 90 seconds."""
    usual = {"call_type": "119", "calling": "6175550142", "called": "006038590100"}
    return record(structure, **(usual | changes))


FILE_START = framed("09013c092c036c0000001c")
FILE_END = framed("09014c092c036c0000001c")
