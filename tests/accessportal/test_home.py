import time_machine

from billing.models import Bill
from tests.billing.money import dispute
from tests.support import (
    INTERSTATE,
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    bill_through,
    call,
    carrier_user,
    import_calls,
    load,
    run,
    signed_in,
    staff_user,
)


@time_machine.travel("2017-02-10")
def test_an_empty_installation_leads_its_administrator_to_a_first_bill(
    db, quick_pdfs, django_capture_on_commit_callbacks
):
    client = signed_in(staff_user())
    steps = {"companies": "Company", "offices": "Offices", "accounts": "Carriers", "routes": "Calls"}
    load(rates=SMALL_COMPANY["rates"])
    for name, title in steps.items():
        step = client.get("/").context["next_step"]
        assert step.title == title
        assert client.get(step.url).status_code == 200
        load(**{name: SMALL_COMPANY[name]})
    import_calls(call(1000))
    assert client.get("/").context["next_step"].title == "Draft"
    assert "Run the overnight job now" in client.get("/").text
    with django_capture_on_commit_callbacks(execute=True):
        client.post("/runs/start/")
    assert Bill.objects.get().total_cents == 100_00
    page = client.get("/").context
    assert "steps" not in page
    assert "Invite someone from Alpha Long Distance" in [todo.title for todo in page["todos"]]


@time_machine.travel("2017-03-20")
def test_each_side_sees_what_waits_for_it_most_urgent_first(company, quick_pdfs):
    import_calls(call(1000), call(500, called=INTERSTATE), call(trunk_group="7"))
    dispute(bill_through("2017-02-05"), 4, "2017-02-06")
    load(companies=SMALL_COMPANY["companies"].replace("automatic", "always"))
    run("nightly", "--through", "2017-03-05")

    staff, carrier = (signed_in(user).get("/").context for user in [staff_user(), carrier_user()])
    assert [todo.title for todo in staff["todos"]][:3] == [
        "Approve 1 draft",
        "Resolve 1 dispute",
        "Fix 1 held call",
    ]
    assert staff["run_is_old"]
    assert [chart.rows for chart in staff["charts"][:2]] == [
        [("Feb 2017", ["$105.00", "$0.00"])],
        [("Feb 2017", ["500", "1,000", "0"])],
    ]
    assert staff["charts"][2].rows[1] == ("1–30 days", ["$101.00", "$4.00"])
    assert [todo.title for todo in carrier["todos"]] == [
        "Pay $101.00 that is past due",
        "File factors starting Apr 1, 2017",
    ]


def test_one_box_finds_a_ban_cic_bill_or_dispute(company):
    load(**SECOND_ACCOUNT)
    import_calls(call(1000))
    bill = bill_through("2017-02-05")
    disputed, staff = dispute(bill, 4, "2017-02-06"), signed_in(staff_user())
    wanted = {
        "a-1": account(),
        "CIC 288": account(),
        "0222": account("B-1"),
        "beta": account("B-1"),
        " a-1-0001": bill,
        disputed.number: disputed,
        f"dispute {disputed.pk}": disputed,
    }
    for text, found in wanted.items():
        assert staff.get("/search/", {"q": text}).url == found.get_absolute_url()
    assert "Nothing matches" in signed_in(carrier_user("BET")).get("/search/", {"q": "288"}).text
