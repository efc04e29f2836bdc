"""axe-core on every kind of page, at desktop and phone width."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.site import world
from tests.site.world import CARRIER, PERSONAL, PUBLIC, SHARED, STAFF
from tests.support import signed_in

WIDTHS = (1280, 375)
# `Axe.run` would load axe again for each width, and carry every passed rule back from the browser.
VIOLATIONS = "axe.run({resultTypes: ['violations']}).then(results => results.violations)"
# Lists and forms that differ only in their columns and fields are one kind of page.
PLAIN = ("common/list.html", "common/form.html")


def kinds_of_page(pages, user, audiences):
    client, urls = signed_in(user), {}
    for page in pages:
        if page.audience in audiences and page.method == "get":
            response = client.get(page.url, follow=True)
            if response.status_code == 200 and response.templates and "text/html" in response["Content-Type"]:
                template, context = response.templates[0].name, response.context
                widgets = (
                    {type(field.widget) for field in context["form"].fields.values()}
                    if template in PLAIN and "form" in context
                    else ()
                )
                for widget in widgets or [None]:
                    urls.setdefault((template, widget), page.url)
    return sorted(set(urls.values()))


@pytest.mark.any_database
@pytest.mark.parametrize(
    ("who", "audiences"), [("staff", (STAFF, PUBLIC, PERSONAL)), ("alpha", (SHARED, CARRIER))]
)
def test_no_page_has_a_serious_finding_or_scrolls_sideways(visit, quick_pdfs, who, audiences):
    pages, user = world.build(), world.people()[who]
    urls = {"/", *kinds_of_page(pages, user, audiences)}
    assert len(urls) > 10
    window, findings = visit(user), []
    window.add_init_script(Axe().axe_script)
    for url in sorted(urls):
        window.goto(url)
        for width in WIDTHS:
            window.set_viewport_size({"width": width, "height": 800})
            findings += [
                (url, width, found["id"], found["nodes"][0]["html"][:120])
                for found in window.evaluate(VIOLATIONS)
                if found["impact"] in ("serious", "critical")
            ]
            if window.evaluate("document.documentElement.scrollWidth") > width:
                findings.append((url, width, "scrolls sideways"))
    assert findings == []
    # Loaded this way, axe does find what is there to find.
    window.evaluate("document.querySelector('h1').style.color = '#eee'")
    assert "color-contrast" in [found["id"] for found in window.evaluate(VIOLATIONS)]
