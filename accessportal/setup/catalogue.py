"""Every kind of set-up file, in the order that they depend on each other."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePath

from common.errors import Refusal
from common.setup.loading import GivenFile
from common.setup.spec import SetupFile
from customers import setup_files as customers
from factors import setup_files as factors
from tariffs import setup_files as tariffs
from usage import setup_files as usage

GROUPS: dict[str, tuple[SetupFile, ...]] = {
    "Companies and tariffs": (
        tariffs.RULE_SETS,
        tariffs.COMPANIES,
        tariffs.CLOSED_DAYS,
        tariffs.OFFICES,
        tariffs.BILLING_PERCENTAGES,
        tariffs.RATES,
    ),
    "Customers": (customers.ACCOUNTS, customers.CICS, customers.ROUTES),
    "Call records": (usage.SWITCHES, usage.SWITCH_TRUNKS, tariffs.AREA_CODES),
    "Records, which are only ever added": (factors.REPORTS, factors.RULINGS),
}
SETUP_FILES = {spec.name: spec for specs in GROUPS.values() for spec in specs}
ENDINGS = (".csv", ".xlsx", ".tsv", ".txt", ".gz", ".zip")


def spec_named(file_name: str) -> SetupFile | None:
    """A file is known by its name, in any case and spacing, and with a browser's “(1)” after it."""
    name = PurePath(file_name.lower())
    if name.suffix not in ENDINGS:
        return None
    stem = re.sub(r"\s*\(\d+\)$", "", name.name.partition(".")[0])
    return SETUP_FILES.get(re.sub(r"[\s-]+", "_", stem.strip()))


def identify(named_paths: Iterable[tuple[Path, str]]) -> list[GivenFile]:
    """Matches each file to its kind, and puts them in loading order."""
    files, problems = [], []
    for path, name in named_paths:
        if not path.exists():
            problems.append(f"{name}: there is no such file or folder.")
        elif spec := spec_named(PurePath(name).name):
            files.append(GivenFile(spec, path, name))
        else:
            problems.append(
                f"{name}: a set-up file is a .csv or .xlsx named one of: {', '.join(SETUP_FILES)}."
            )
    if problems:
        raise Refusal(*problems)
    return sorted(files, key=lambda file: list(SETUP_FILES).index(file.spec.name))


def files_in(path: Path) -> list[Path]:
    """The file itself, or a folder's set-up files."""
    if not path.is_dir():
        return [path]
    exact = [
        child for child in sorted(path.iterdir()) if child.suffix.lower() in ENDINGS[:2] and child.is_file()
    ]
    # A copy such as "rates (1).csv" or "rates.old.csv" is loaded only when it is asked for by name.
    return [child for child in exact if spec_named(child.name) and not re.search(r"[.(]", child.stem)]
