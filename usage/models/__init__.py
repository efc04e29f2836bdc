from usage.models.imports import Import, Part, Reading, Tally
from usage.models.sums import DailyUsage, Hold
from usage.models.switches import Switch, SwitchTrunk

__all__ = ["DailyUsage", "Hold", "Import", "Part", "Reading", "Switch", "SwitchTrunk", "Tally"]
