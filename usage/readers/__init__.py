"""One reader to a format. A reader looks at a file's first lines and returns its `Layout`."""

from usage.readers import asterisk, asterisk_custom, baf, emi, freeswitch, mapped, standard, summary
from usage.readers.layout import Reader

READERS: dict[str, Reader] = {
    "standard": standard.READER,
    "asterisk": asterisk.READER,
    "asterisk_custom": asterisk_custom.READER,
    "freeswitch": freeswitch.READER,
    "emi": emi.READER,
    "baf": baf.READER,
    "summary": summary.READER,
    "mapped": mapped.READER,
}


def format_choices() -> list[tuple[str, str]]:
    return [(name, reader.title) for name, reader in READERS.items()]
