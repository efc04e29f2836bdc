"""Background work: Celery, mail and logs."""

from typing import Any
from urllib.parse import urlsplit

from accessportal.settings.environment import BROKER_URL, DATA_DIR, DEBUG, REDIS_URL, SITE_URL, TIME_ZONE, env

CELERY_BROKER_URL = BROKER_URL or "memory://localhost/"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = TIME_ZONE
# A task is acknowledged once it is done, so one whose process dies is delivered again.
CELERY_TASK_ACKS_LATE = CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# Redis delivers an unacknowledged task again after the visibility timeout, so no task may outlast it.
CELERY_TASK_TIME_LIMIT = 3 * 3600
CELERY_BROKER_TRANSPORT_OPTIONS = {"visibility_timeout": CELERY_TASK_TIME_LIMIT + 3600}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")

# How long workers may finish nothing before the nightly command does their steps itself.
WORKER_PATIENCE_SECONDS = env.float("ACCESSPORTAL_PATIENCE", 20)

if env.str("EMAIL_URL", ""):
    vars().update(env.email_url_config(env.server_url("EMAIL_URL")))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", f"Access Portal <portal@{urlsplit(SITE_URL).hostname}>")

LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "common.logs.JsonFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["console"], "level": env.str("ACCESSPORTAL_LOG_LEVEL", "WARNING").upper()},
    "loggers": {
        # These two describe every glyph and page at the INFO level.
        "fontTools": {"level": "ERROR"},
        "weasyprint": {"level": "ERROR"},
        # Celery's pool reports a dead process here, and cuts this logger off from the root.
        "multiprocessing": {"handlers": ["console"], "level": "ERROR", "propagate": False},
    },
}
if DEBUG:
    # A developer gets plain text with whole tracebacks.
    del LOGGING["handlers"]["console"]["formatter"]
    # This drops Django's own debug handler, which would print each entry a second time.
    LOGGING["loggers"]["django"] = {"level": "INFO"}
