"""Settings, one subject to a file. docs/commands.md lists the variables that they read."""

from accessportal.settings.background import *  # noqa: F403
from accessportal.settings.environment import DATA_DIR, DEBUG, REDIS_URL, SITE_URL  # noqa: F401
from accessportal.settings.security import *  # noqa: F403
from accessportal.settings.stores import *  # noqa: F403
from accessportal.settings.web import *  # noqa: F403
