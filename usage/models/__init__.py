from usage.models.dismissals import Dismissal, DismissedCalls
from usage.models.imports import Import, Part, Reading, Tally
from usage.models.meet_point import MeetPointRecord, RecordRequirement, RecordRow
from usage.models.sums import DailyUsage, Hold, LeftOutCalls
from usage.models.switches import Switch, SwitchColumn, SwitchTrunk

__all__ = [
    "DailyUsage",
    "Dismissal",
    "DismissedCalls",
    "Hold",
    "Import",
    "LeftOutCalls",
    "MeetPointRecord",
    "Part",
    "Reading",
    "RecordRequirement",
    "RecordRow",
    "Switch",
    "SwitchColumn",
    "SwitchTrunk",
    "Tally",
]
