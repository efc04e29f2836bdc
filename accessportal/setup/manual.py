"""Makes docs/setup-files.md from the setup files' own columns."""

from accessportal.setup.catalog import GROUPS
from common.setup.column_help import Choice, ColumnHelp, dated_example_csv, example_csv, explain_columns
from common.setup.spec import SetupFile

INTRODUCTION = """\
<!-- Do not edit. Change the columns in the apps' setup files, then run: python manage.py write_setup_docs -->
# Setup files

Setup is everything that turns a call into a charge. Load its files with `accessportal load`, or upload them under
**Setup** in the portal, where you can also add and edit rows by hand and download each list as a file. Lists that few
companies need are under **Show all**, at the foot of that page, until they have a row.

- A file is known by a word of its name, as in `Copy of March payments v2.xlsx`, or else by its header. It is refused if
  the two disagree, or if it could be of two kinds: a file of payments has the same header as one of deposits.
- Loading a folder takes only the files with exact names, such as `rates.csv`, `rates.xlsx` or `rates.xls`, and names
  each file that it passes over.
- [File formats](files.md) lists the spellings and sizes that are accepted, and what becomes of extra sheets and totals.
- [One workbook](first-run.md#the-setup-workbook) can hold all the files, each as a sheet.
- A load is all or nothing. If any row is wrong, nothing changes and every bad row is listed.
- Each file has a **key**: the columns that identify a row. A row with a known key updates the stored row, except in
  the files whose rows are only added.
- **Bold** columns are required. The others may be empty or left out. An empty cell takes the default, and a column that
  is left out keeps its stored value.
- A column that a file does not have is named, and passed over. One that looks like a misspelling, or like another name
  for `effective`, stops the load.

**The companies, carriers, offices and rates in the examples are made up.** Together they load into a new database.

The files use these codes, which the [glossary](glossary.md) explains: operating company number (OCN), Common Language
Location Identifier (CLLI), billing account number (BAN), access customer name abbreviation (ACNA) and carrier
identification code (CIC). Offices are located by vertical and horizontal (V&H) coordinates. Minutes are split by
percent interstate usage (PIU) and, for Voice over Internet Protocol (VoIP), by percent VoIP usage (PVU). PVU combines
the customer percent VoIP usage (PVUC) with the telephone company percent VoIP usage (PVUT).
"""


def setup_files_page() -> str:
    blocks = [INTRODUCTION.rstrip(), _contents()]
    for title, specs in GROUPS.items():
        blocks.append(f"## {title}")
        for spec in specs:
            blocks += _section(spec)
    return "\n\n".join(blocks) + "\n"


def _contents() -> str:
    lines = ["| Group | Files, in the order that they load |", "|---|---|"]
    for title, specs in GROUPS.items():
        links = ", ".join(f"[`{spec.name}`](#{spec.name})" for spec in specs)
        lines.append(f"| {title} | {links} |")
    return "\n".join(lines)


def _section(spec: SetupFile) -> list[str]:
    key = "Key: " + ", ".join(f"`{name}`" for name in spec.key) + "."
    if spec.add_only:
        key += " Rows are only added: one that is already stored is skipped."
    table = ["| Column | Meaning | Default |", "|---|---|---|"]
    for column in explain_columns(spec):
        table.append(_table_row(column))
    blocks = [
        f"### {spec.name}",
        f"**{spec.title}** in the portal. {spec.about}",
        key,
        "\n".join(table),
        f"```csv\n{example_csv(spec)}\n```",
    ]
    if dated_example := dated_example_csv(spec):
        blocks += ["A change from a date:", f"```csv\n{dated_example}\n```"]
    return blocks


def _table_row(column: ColumnHelp) -> str:
    name = f"`{column.name}`"
    if column.required:
        name = f"**{name}**"
    meaning = column.text
    if column.choices:
        choices = ", ".join(_choice_text(choice) for choice in column.choices)
        meaning += f" Values: {choices}."
    return f"| {name} | {meaning} | {column.default} |"


def _choice_text(choice: Choice) -> str:
    if choice.label:
        return f"`{choice.code}` ({choice.label})"
    return f"`{choice.code}`"
