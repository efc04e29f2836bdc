"""The variables that more than one group of settings depends on."""

import os
from pathlib import Path

from accessportal.debug_guard import require_loopback
from accessportal.env_file import check_if_in_use
from accessportal.settings.variables import WholeEnv, redis_urls

check_if_in_use(Path(".env").absolute(), os.environ)
env = WholeEnv()

SITE_URL: str = (env.str("ACCESSPORTAL_URL", "") or "http://127.0.0.1:8000").rstrip("/")
DEBUG: bool = env.bool("ACCESSPORTAL_DEBUG", False)
if DEBUG:
    require_loopback(SITE_URL)

DATA_DIR = Path(env.str("ACCESSPORTAL_DATA", "") or "data").resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)

REDIS_URL, BROKER_URL = redis_urls(env.server_url("REDIS_URL"))
TIME_ZONE: str = env.str("ACCESSPORTAL_TIME_ZONE", "America/New_York")
