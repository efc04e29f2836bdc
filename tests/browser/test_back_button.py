import pytest
from playwright.sync_api import expect

from tests.support import SMALL_COMPANY, account, load, staff_user


def add_a_credit(page):
    page.get_by_label("Credit", exact=True).check()
    page.get_by_label("Amount, in dollars").fill("40")
    page.get_by_label("Reason").fill("Goodwill")
    with page.expect_navigation():
        page.get_by_role("button", name="Add the adjustment").click()


@pytest.mark.any_database
def test_a_credit_sent_again_after_back_is_posted_once_and_a_fresh_form_posts_another(visit):
    load(**SMALL_COMPANY)
    page = visit(staff_user())
    page.goto(account().get_absolute_url())
    page.get_by_role("link", name="Add a credit or charge").click()
    add_a_credit(page)

    page.go_back()
    add_a_credit(page)
    expect(page.get_by_role("main")).to_contain_text("That was already done")
    expect(page.get_by_role("main")).to_contain_text("−$40.00")

    page.get_by_role("link", name="Add a credit or charge").click()
    add_a_credit(page)
    expect(page.get_by_role("main")).to_contain_text("−$80.00")
