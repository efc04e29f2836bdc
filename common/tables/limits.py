"""The limits on one file. docs/files.md states these."""

MAX_FILE_BYTES = 16 << 30
MAX_UNPACKED_BYTES = 32 << 30
# Call records pack about ten to one. Past both of these, an archive is not real data.
MAX_PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 64 << 20
MAX_SHEET_BYTES = 1 << 30
MAX_XLS_BYTES = 64 << 20
MAX_MEMBERS = 1000
MAX_LINE_BYTES = 64 << 10
MAX_COLUMNS = 500
# Setup files and other tables that are checked row by row.
MAX_SMALL_TABLE_BYTES = 20 << 20


def in_words(size: int) -> str:
    if size >= 1 << 30:
        return f"{size >> 30} GB"
    if size >= 1 << 20:
        return f"{size >> 20} MB"
    return f"{size >> 10} KB"
