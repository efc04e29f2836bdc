"""The switch_columns file and the mapping page edit one map."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from tests.snapshots import built_once
from tests.support import counts, headings, import_file, load, signed_in, staff_user
from usage.models import Import, Switch, SwitchColumn
from usage.withdrawal import withdraw_file

pytestmark = pytest.mark.any_database
HEADER = "switch,field,column,value,direction\n"
MAP = (
    "start,1,,",
    "seconds,4,Tenths,",
    "trunk_group,2,,originating",
    "trunk_group,3,,terminating",
    "cic,,0288,",
)
ROW = "2017-01-10 10:00:00,101,,600\n"


@pytest.fixture(autouse=True)
@built_once
def _switch(company):
    load(switches="name,format,time_zone,end_office\nmain,mapped,UTC,HOSTNHXADS0\nlog,asterisk,UTC,")


def load_map(*rows):
    return load(switch_columns=HEADER + "\n".join(f"main,{row}" for row in rows))


def imported(text):
    return import_file(text, "--switch", "main")


def stored_rows():
    return {",".join(column.map_row) for column in SwitchColumn.objects.all()}


def upload_sample(client, text, **answers):
    base = f"/usage/switches/{Switch.objects.get(name='main').pk}"
    response = client.post(
        f"{base}/sample/", {"sample": SimpleUploadedFile("x.txt", text.encode()), **answers}
    )
    assert response.status_code == 302, response.context["form"].errors
    form = client.get(f"{base}/columns/").context["form"]
    return f"{base}/columns/", {box.name: box.value() or "" for box in form}


@pytest.mark.each_database
def test_a_loaded_map_reads_files_and_holds_them_to_the_first_ones_width():
    assert "5 added" in load_map(*MAP)
    assert "5 unchanged" in load_map(*MAP)
    assert imported(ROW) == {**counts(accepted=1), "accepted_seconds": "60.0"}
    wider = ROW.replace(",600", ",7,900")
    with pytest.raises(
        CommandError, match=r"wider than the map was made for\. Its rows have 5 columns, not 4"
    ):
        imported(wider)
    load_map("seconds,5,tenths,")
    assert imported(wider)["accepted_seconds"] == "90.0"


def test_a_withdrawn_first_file_sets_no_width():
    load_map(*MAP)
    imported(ROW.replace("\n", ",x\n"))
    withdraw_file(Import.objects.get(), reason="Another switch's")
    assert headings(imported(ROW)) == counts(accepted=1)


def test_a_row_replaces_the_presets_row_for_its_field():
    load_map("preset,,Taqua,", "seconds,Secs,,", "cic,,0288,", "keep,Kind,call,")
    header = "Kind,DispositionTime,Secs,CallingPartyNumber,CalledPartyNumber,TermTrunkGroup,OrigTrunkGroup\n"
    assert headings(imported(f"{header}call,2017-01-10 10:00:00,5,,,101,")) == counts(accepted=1)


def test_each_row_that_can_mean_nothing_is_named():
    rows = {
        "main,seconds,2,hours,": "The unit “hours” is not one of",
        "main,start,,,": "Give start a column, or a value",
        "main,keep,1,,": "Give keep the words",
        "main,direction,3,OUT,": "and then its word for terminating",
        "main,called,24-15,,": "run upward",
        "main,cic,4,0288,": "not both",
        "main,preset,,nortel,": "is not one of: broadworks",
        "main,width,,wide,": "The width is a number",
        "log,start,1,,": "Change it to mapped first",
    }
    with pytest.raises(CommandError) as refusal:
        load(switch_columns=HEADER + "\n".join(rows))
    problems = str(refusal.value).splitlines()[1:]
    for line, (cause, problem) in enumerate(zip(rows.values(), problems, strict=True), start=2):
        assert f"line {line}" in problem
        assert cause in problem


def test_an_unfinished_map_refuses_files_and_says_what_it_lacks():
    load_map("start,1,,")
    with pytest.raises(CommandError, match="neither seconds nor an end"):
        imported(ROW)


def test_the_page_shows_a_loaded_map_and_saves_it_unchanged_but_for_the_samples_width():
    load_map(*MAP, "keep,5,A B,", "calling,6,,terminating", "call_id,,x,originating")
    before = stored_rows()
    client = signed_in(staff_user())
    url, boxes = upload_sample(client, ROW.replace("\n", ",B,6035550100\n"))
    preview = client.post(url, boxes, headers={"HX-Request": "true"}).text
    assert all(text in preview for text in ("60.0", "Originating", "0288", "calls of 6 columns"))
    assert client.post(url, boxes).status_code == 302
    assert stored_rows() == before | {"width,,6,"}
    with pytest.raises(CommandError, match="wider than the map was made for"):
        imported(ROW.replace("\n", ",B,6035550100,x\n"))


def test_the_page_maps_fixed_positions_and_starts_from_presets():
    client = signed_in(staff_user())
    records = "2017011010000000600101" * 2
    url, boxes = upload_sample(client, records, fixed_width="on", record_length=22)
    boxes.update(start="1-14", seconds="15 - 18", trunk_group="19-22", direction_value="terminating")
    assert client.post(url, boxes).status_code == 302
    assert imported(records) == {**counts(accepted=1, duplicate=1), "accepted_seconds": "60.0"}

    stop = "STOP,,,,,01/10/2017,17:02:11.5,,,,,,,6006" + "," * 30
    url, boxes = upload_sample(client, stop, preset="ribbon", has_header="on")
    assert client.post(url, boxes).status_code == 302
    assert {"keep,1,STOP,", "seconds,14,hundredths,", "width,,44,"} < stored_rows()


def test_a_word_with_a_comma_that_release_1_0_saved_still_gives_the_direction():
    columns = {"start": "when", "seconds": "secs", "direction": "way", "trunk_group": "tg"}
    switch = Switch.objects.get(name="main")
    switch.column_map = {"columns": columns, "originating": "Out", "terminating": "In, trunk"}
    switch.save()
    # As the upgrade lists them.
    for field, column in columns.items():
        switch.columns.create(field=field, column=column, value="Out, In, trunk" * (field == "direction"))
    text = 'when;secs;way;tg\n2017-01-10 10:00:00;60;Out;101\n2017-01-10 10:00:00;60;"In, trunk";101\n'
    assert headings(imported(text)) == counts(accepted=2)
    load_map("cic,,0288,")
    assert headings(imported(text.replace("-10 ", "-11 "))) == counts(accepted=2)
