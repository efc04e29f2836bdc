"""Asterisk's cdr_custom, with the mapping that it ships."""

from usage.readers.asterisk import asterisk_reader

COLUMNS = (
    "clid", "src", "dst", "dcontext", "channel", "dstchannel", "lastapp", "lastdata", "start", "answer", "end",
    "duration", "billsec", "disposition", "amaflags", "accountcode", "uniqueid", "userfield", "sequence",
)  # fmt: skip
CELL = {column: f"c{position}" for position, column in enumerate(COLUMNS)}

READER = asterisk_reader("Asterisk custom", COLUMNS, CELL, [len(COLUMNS)])
