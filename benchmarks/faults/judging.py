"""Says what is wrong with the end of a night, and which bad inputs the product really met."""

from benchmarks.faults import plans

STAFF = "administrator@telco.example"


def judge(night, state, control, bad_files):
    site, plan = night.site, night.plan
    if state == "waiting":
        return ["The run never ended."]
    wrong = []
    failed = site.column("SELECT report FROM accessportal_step WHERE state = 'failed'")
    expected = [f"Bill an account {night.at_fault} failed"] if night.at_fault else []
    if [report.partition(":")[0] for report in failed] != expected:
        wrong.append(f"These steps failed: {failed}")
    bills = [bill for bill in control if bill["ban"] != night.at_fault]
    try:
        found = site.audited_bills()
    except AssertionError as complaint:
        return [*wrong, f"verify failed: {complaint}"]
    if found != bills:
        wrong.append(f"The bills differ: {[(bill['number'], bill['total']) for bill in found]}")
    for bill in bills:
        if f"{bill['ban'].lower()}@carrier.example" not in night.servers.mail.recipients:
            wrong.append(f"Bill {bill['number']} was not mailed.")
    if night.at_fault:
        told = site.mail_sent(STAFF)
        if sum(subject.endswith(" failed") for subject in told) != 1:
            wrong.append(f"Staff were told: {told}")
    for kind in plan.inputs:
        if _was_met(night, kind, bad_files):
            night.landed.append(kind)
        else:
            wrong.append(f"There is no trace of: {kind}")
    return wrong


def _was_met(night, kind, bad_files):
    site = night.site
    if kind in plans.BAD_ACCOUNTS:
        return (site.orders / kind).exists()
    if kind == plans.REFUSED_MAIL:
        return night.servers.mail.refusals > 0
    if kind == plans.INVISIBLE:
        return site.column("SELECT id FROM common_outgoingmail WHERE recipient LIKE 'pasted@%'")
    name = bad_files[kind][0]
    if kind == plans.LONG_OFFICE:
        query = "SELECT rejected FROM usage_reading JOIN usage_import i ON i.id = source_id"
        return site.column(f"{query} WHERE name = '{name}'") == [1]
    return site.column(f"SELECT state FROM usage_import WHERE name = '{name}'") == ["refused"]
