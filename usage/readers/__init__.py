"""One reader to a format. A reader looks at a file's first lines and returns its `Layout`."""

from usage.readers import asterisk, freeswitch, standard
from usage.readers.layout import Reader

READERS: dict[str, Reader] = {
    "standard": standard.READER,
    "asterisk": asterisk.READER,
    "freeswitch": freeswitch.READER,
}


def format_choices() -> list[tuple[str, str]]:
    return [(name, reader.title) for name, reader in READERS.items()]
