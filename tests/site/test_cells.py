"""Our quicker cells must be the ones that django-tables2 would have made."""

import pytest
from django.template import Context, Template

from common.pages.cells import row_html
from tests.site import world
from tests.support import signed_in, staff_user

pytestmark = pytest.mark.any_database

ORDINARY = Template(
    "{% for column, cell in row.items %}<td {{ column.attrs.td.as_html }}>{{ cell }}</td>{% endfor %}"
)


@pytest.mark.usefixtures("db", "quick_pdfs")
def test_every_list_has_the_cells_that_the_library_would_render():
    pages, client, compared = world.build(), signed_in(staff_user()), set()
    for page in pages:
        if page.audience in (world.SHARED, world.STAFF) and page.method == "get":
            context = client.get(page.url).context
            for row in context["table"].paginated_rows if context and "table" in context else ():
                assert row_html(row) == ORDINARY.render(Context({"row": row})), page.url
                compared.add(page.name)
    assert {"bills", "reports", "ageing", "imports", "activity", "setup-list"} <= compared
