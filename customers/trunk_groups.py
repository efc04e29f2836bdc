def trunk_key(trunk_group: str) -> str:
    """The spelling by which calls and routes are matched: switches pad with zeros, and people do not."""
    key = trunk_group.strip().upper()
    digits = key.removesuffix(".0")
    return str(int(digits)) if digits.isascii() and digits.isdigit() else key
