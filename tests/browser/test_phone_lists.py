"""At 375 pixels every list in the menu shows all of its cells without scrolling sideways."""

import pytest

from tests.site import world

WIDTH = 375
MEASURE = """() => {
  const cells = [...document.querySelectorAll("main table tbody :is(th, td)")];
  const isCut = (cell) => {
    const box = cell.getBoundingClientRect();
    const frame = (cell.closest(".scroll") ?? document.documentElement).getBoundingClientRect();
    return box.right > frame.right + 1 || cell.scrollWidth > cell.clientWidth + 1;
  };
  const shown = cells.filter((cell) => cell.textContent.trim() && cell.checkVisibility());
  return {
    pageWidth: document.documentElement.scrollWidth,
    cut: shown.filter(isCut).map((cell) => cell.textContent),
    labels: shown.map((cell) => getComputedStyle(cell, "::before").content).join(),
    tags: shown.filter((cell) => cell.querySelector(".tag")).length,
  };
}"""
# The amounts and deadlines that must be on screen under their labels, with a status.
WANTED = {
    "/bills/": ("Total", "Unpaid", "Due date"),
    "/disputes/": ("Disputed", "Answer by"),
    "/cases/": ("Deadline",),
    "/factors/": ("Percent", "Takes effect"),
}


@pytest.mark.any_database
def test_every_list_in_the_menu_fits_a_phone(visit, quick_pdfs):
    world.build()
    people = world.people()
    for who in ("alpha", "staff"):
        window = visit(people[who])
        urls = window.eval_on_selector_all("#menu a", "links => links.map((link) => link.pathname)")
        assert set(WANTED) < set(urls)
        window.set_viewport_size({"width": WIDTH, "height": 800})
        for url in [*urls, "/circuits/orders/"]:
            window.goto(url)
            measured = window.evaluate(MEASURE)
            assert (measured["pageWidth"], measured["cut"]) == (WIDTH, []), url
            for label in WANTED.get(url, ()):
                assert f'"{label}"' in measured["labels"], url
                assert measured["tags"], url
