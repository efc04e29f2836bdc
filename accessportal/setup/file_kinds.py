"""Tells which setup file one is when its name is not exactly a setup file's: by a word of it, and by its header."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePath

from common.errors import Refusal
from common.setup.columns import EFFECTIVE
from common.setup.spec import SetupFile
from common.tables.headers import heading_key
from common.tables.reader import possible_headers


@dataclass(frozen=True)
class _Fit:
    spec: SetupFile
    # The header's keys that are this kind's columns, and those that are not.
    known: frozenset[str]
    unknown: frozenset[str]


def kinds_named(name: str, specs: Collection[SetupFile]) -> list[SetupFile]:
    rest = _words(PurePath(name).name)
    named = []
    # Longest first, so that the "switch" of "switch trunks" does not also name switches.
    for spec in sorted(specs, key=lambda spec: -len(spec.name)):
        for words in (_words(spec.name), _words(spec.title), _words(heading_key(spec.name))):
            if words in rest:
                rest = rest.replace(words, " | ")
                named.append(spec)
                break
    return [spec for spec in specs if spec in named]


def _words(text: str) -> str:
    """In the singular, each between spaces."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower())
    singulars = [re.sub(r"(?<=ch)es$|s$", "", re.sub(r"ies$", "y", word)) for word in words]
    return f" {' '.join(singulars)} "


def kinds_fitting(path: Path, name: str, specs: Collection[SetupFile]) -> list[SetupFile]:
    return [fit.spec for fit in _fits(path, name, specs)]


def kind_of(path: Path, name: str, specs: Collection[SetupFile]) -> SetupFile:
    """Raises a Refusal rather than guess: a file of payments has the same header as one of deposits."""
    named = kinds_named(name, specs)
    fits = _fits(path, name, specs)
    candidates = [fit for fit in fits if fit.spec in named]
    if candidates:
        # The name does not settle it against a kind that has more of the header's columns.
        fuller = [fit for fit in fits if all(fit.known > other.known for other in candidates)]
        if any(fit.spec not in named for fit in fuller):
            raise Refusal(
                f"{name}: its name says {_either([fit.spec for fit in candidates])}, but its header says "
                f"{_either([fit.spec for fit in fuller])}. Rename it, as in {fuller[0].spec.name}{_ending(name)}."
            )
    elif named:
        candidates = [fit for fit in fits if not fit.unknown]
    else:
        candidates = [fit for fit in fits if len(fit.known) > len(fit.unknown)]
    best = [fit.spec for fit in candidates if not any(other.known > fit.known for other in candidates)]
    # If no header fits, loading it as the kind that it is named for says which columns it lacks.
    kinds = best or named
    if len(kinds) == 1:
        return kinds[0]
    if best:
        raise Refusal(
            f"{name}: its header fits {_either(best)}, and its name does not say which. A file holds one "
            f"kind. Rename it, as in {best[-1].name}{_ending(name)}."
        )
    if named:
        needs = "; ".join(f"{spec.name} needs {', '.join(spec.required)}" for spec in named)
        raise Refusal(f"{name}: its name says {_either(named)}, but its header fits none of them: {needs}.")
    raise Refusal(
        f"{name}: neither its name nor its header is that of a setup file. Put one of these in its name: "
        f"{', '.join(spec.name for spec in specs)}. A workbook of any name may have sheets with those names."
    )


def _fits(path: Path, name: str, specs: Collection[SetupFile]) -> list[_Fit]:
    headers = possible_headers(path, name)
    fits = []
    for spec in specs:
        columns = _keys(spec.columns)
        enough = [_keys(spec.required)]
        if spec.dated_columns:
            columns |= {EFFECTIVE.name}
            enough.append(_keys((*spec.key, EFFECTIVE.name)))
        for header in headers:
            if any(needed <= header for needed in enough):
                fits.append(_Fit(spec, known=header & columns, unknown=header - columns))
                break
    return fits


def _keys(columns: Collection[str]) -> frozenset[str]:
    return frozenset(heading_key(column) for column in columns)


def _either(specs: list[SetupFile]) -> str:
    return " or ".join(spec.name for spec in specs)


def _ending(name: str) -> str:
    return PurePath(name).suffix
