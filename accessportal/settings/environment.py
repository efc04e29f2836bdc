"""The variables that more than one group of settings depends on."""

from pathlib import Path

import environ

env = environ.Env()

DATA_DIR = Path(env.str("ACCESSPORTAL_DATA", "") or "data").resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)

REDIS_URL: str = env.str("REDIS_URL", "")
SITE_URL: str = env.str("ACCESSPORTAL_URL", "http://127.0.0.1:8000").rstrip("/")
TIME_ZONE: str = env.str("ACCESSPORTAL_TIME_ZONE", "America/New_York")
