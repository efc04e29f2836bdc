import hashlib


def digest_of(facts: object) -> str:
    """A short mark that changes when the facts do. They must print the same way every time."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
