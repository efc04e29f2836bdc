import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
GLOSSARY = ROOT / "docs" / "glossary.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def prose(page):
    """The page on one line, without its code."""
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(text.split())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def glossary_rows(section):
    rows = []
    for line in section.splitlines():
        if line.startswith("| ") and not line.startswith(("| Term ", "| Abbreviation ")):
            rows.append([cell.strip() for cell in line.strip("|").split("|")])
    return rows


def abbreviations():
    section = GLOSSARY.read_text("utf-8").split("\n## ")[1]
    spelled_out = {}
    for names, stands_for, _ in glossary_rows(section):
        for name in names.split(", "):
            spelled_out[name] = stands_for
    return spelled_out


@each(PAGES)
def test_links_and_pictures_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\(([^)]+)\)", prose(page)):
        if "://" in link:
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


@each([page for page in PAGES if page != GLOSSARY])
def test_abbreviations_are_spelled_out_at_first_use(page):
    text = prose(page)
    unexplained = []
    for name, stands_for in abbreviations().items():
        first_use = re.search(rf"\b{re.escape(name)}s?\b", text)
        if not first_use:
            continue
        # Either "percent interstate usage (PIU)" or "PIU is the percent interstate usage".
        through_its_sentence = text[: first_use.end() + len(stands_for) + 10]
        if stands_for.lower() not in through_its_sentence.lower():
            unexplained.append(f"{stands_for} ({name})")
    assert not unexplained


def test_the_glossary_defines_each_term_once():
    terms = [row[0].lower() for row in glossary_rows(GLOSSARY.read_text("utf-8"))]
    assert {"piu", "ban", "stretch"} <= set(terms)
    assert len(terms) == len(set(terms))
