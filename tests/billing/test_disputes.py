import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Dispute
from common.errors import Refusal
from tests.billing.money import become_hollis, dispute, late_charged, pay, thousand_dollar_bill, uphold
from tests.support import (
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    import_calls,
    load,
    signed_in,
    staff_user,
)

# Paid, disputed and resolved in 2017; then interest and the late charges that stand, at Union and at Hollis.
# Hollis's deposit rate here is 0.0002, and its 90 days end on July 4, a day before Union's three months.
TABLE = [
    ("04-03", "05-01", "06-02", (30, 0), (12, 0)),
    ("04-15", "05-01", "06-02", (24, 0), (9.6, 0)),
    (None, "05-01", "06-04", (0, 0), (0, 0)),
    ("04-03", "08-01", "08-31", (15, 0), (6, 0)),
    ("04-15", "08-01", "08-31", (15, 5), (6, 0)),
    ("08-11", "08-01", "08-31", (10, 59), (4, 0)),
    (None, "08-01", "08-31", (0, 59), (0, 0)),
    ("04-03", "07-04", "07-12", (50, 0), (20, 0)),
    ("04-03", "07-05", "07-12", (50, 0), (1.4, 0)),
    ("04-03", "07-06", "07-12", (3, 0), (1.2, 0)),
]
RATE = "tariff,element,effective,rate\nstate,local_switching,2010-01-01,"


@pytest.fixture
def bill(company):
    return thousand_dollar_bill()


@pytest.mark.parametrize("rules", ["union", "hollis"])
@pytest.mark.parametrize(("paid", "disputed", "resolved", "union", "hollis"), TABLE)
@pytest.mark.any_database
def test_each_row_of_the_table(company, rules, paid, disputed, resolved, union, hollis):
    if rules == "hollis":
        become_hollis()
    bill = thousand_dollar_bill()
    if paid:
        pay(1000, f"2017-{paid}")
    opened = dispute(bill, 1000, f"2017-{disputed}")
    bill_through(f"2017-{resolved}")
    resolution = uphold(opened, 1000, f"2017-{resolved}")
    bill_through("2017-10-05")

    interest, late_charges = union if rules == "union" else hollis
    assert resolution.interest.cents / 100 == interest
    assert late_charged(bill) == late_charges
    assert account().ledger.filter(kind="interest").cents() == -resolution.interest.cents
    assert not bill.open_items.exists()


def test_the_unpaid_part_is_the_disputed_part_first_and_each_part_follows_its_own_row(bill):
    pay(500, "2017-04-03")
    pay(300, "2017-04-15", reference="second")
    resolution = uphold(dispute(bill, 700, "2017-05-01"), 600, "2017-06-02")

    assert str(resolution.interest) == "$300.00 × 48 days × 0.0005 + $100.00 × 60 days × 0.0005 = $10.20"
    assert str(resolution.given_back) == "$300.00 × 10 days × 0.0005 + $200.00 × 58 days × 0.0005 = $7.30"
    assert Dispute.objects.get().status == "partly_upheld"


def test_what_was_withheld_and_not_credited_bears_the_late_charge(bill):
    uphold(dispute(bill, 1000, "2017-04-01"), 250, "2017-04-20")
    may = bill_through("2017-05-05")
    assert amounts(may, "kind") == {"credit": -250_00, "late": 750 * 30 * 5 // 100}
    assert [item.unpaid_cents for item in account().open_items.all()] == [750_00, 11_25]


def test_no_more_than_is_left_undisputed(bill):
    first = dispute(bill, 600, "2017-03-10")
    with pytest.raises(Refusal, match=r"Only \$400\.00 of line 1"):
        dispute(bill, 400.01, "2017-03-11")
    with pytest.raises(Refusal, match=r"At most \$600\.00"):
        uphold(first, 600.01, "2017-03-12")
    uphold(first, 100, "2017-03-12")
    with pytest.raises(Refusal, match=r"Only \$900\.00"):
        dispute(bill, 1000, "2017-03-13")


def test_a_charge_credited_in_a_dispute_is_not_credited_again_by_a_correction(bill):
    uphold(dispute(bill, 200, "2017-03-10"), 200, "2017-03-12")
    for rate, through, adjustment in (
        ("0.09", "2017-04-05", 0),
        ("0.07", "2017-05-05", -100_00),
        ("0.10", "2017-06-05", 100_00),
    ):
        load(rates=RATE + rate)
        assert amounts(bill_through(through), "kind")["adjustment"] == adjustment


def test_late_records_are_still_billed_after_a_dispute(bill):
    uphold(dispute(bill, 200, "2017-03-10"), 200, "2017-03-12")
    import_calls(call(10, start="2017-02-11 12:00:00"))
    assert amounts(bill_through("2017-04-05"), "kind")["adjustment"] == 100


def test_a_spreadsheet_is_all_or_nothing_and_status_can_be_exported(bill):
    client = signed_in(carrier_user())

    def upload(*rows):
        text = "\n".join(["BAN,Bill date,Line,Disputed,Withheld,Reference,Reason", *rows])
        return client.post(
            "/disputes/spreadsheet/", {"spreadsheet": SimpleUploadedFile("d.csv", text.encode())}, follow=True
        ).text

    good = "A-1,3/5/2017,1,$600,100,=REF,Too many"
    page = upload(good, "A-1,3/5/2017,9,1,,x,Why", "A-1,3/5/2017,1,500,,other,Again")
    assert "d.csv, line 3: you have no bill" in page
    assert "d.csv, line 4: Only $400.00" in page
    assert not Dispute.objects.exists()

    assert "Received 1 dispute" in upload(good, "A-1,3/5/2017,2,,,,")
    assert account().notices.get().title == "Acknowledgment of dispute"
    export = client.get("/disputes/?export=csv").getvalue()
    assert b"'=REF" in export
    assert b"Under review,600.00,100.00,0.00" in export


def test_staff_ask_for_more_and_the_carriers_answer_returns_it_to_them(bill):
    url = f"{dispute(bill, 10, '2017-03-10').get_absolute_url()}question/"
    for user, status in ((staff_user(), "asked"), (carrier_user(), "open")):
        signed_in(user).post(url, {"text": "Words"})
        assert Dispute.objects.get().status == status
