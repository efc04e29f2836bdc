"""Apps, pages and static files."""

from importlib.util import find_spec
from pathlib import Path

from accessportal.settings.environment import DEBUG
from accessportal.settings.environment import TIME_ZONE as TIME_ZONE

INSTALLED_APPS = [
    "accessportal",
    "audits",
    "billing",
    "factors",
    "usage",
    "circuits",
    "correspondence",
    "customers",
    "tariffs",
    "common",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "bootstrap",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_htmx",
]

# By a thread's relation to its owner: the function that takes a message written on that thread.
MESSAGE_HANDLERS = {"dispute": "billing.disputes.claims.send_dispute_message"}
# The function that is told of a message that is undelivered, and of one that goes after all.
UNDELIVERED_MAIL_HANDLER = "accessportal.failures.mail.follow_mail"

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "common.middleware.never_cache",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "customers.two_factor.require_of_staff",
    "common.middleware.name_the_actor",
    "tariffs.middleware.read_definitions_once",
    "common.outage_pages.OutageMiddleware",
]

ROOT_URLCONF = "accessportal.urls"
# accessportal.wsgi refuses to load with DEBUG on. Given None, runserver builds a handler of its own.
WSGI_APPLICATION = None if DEBUG else "accessportal.wsgi.application"
USE_TZ = True
USE_I18N = False

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the templates inside the package; a checkout keeps them beside it.
_TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_TEMPLATES],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["common.template_filters"],
            # As an installed app, django-tables2 would add a fifth of a second to every command's start.
            "libraries": {"django_tables2": "django_tables2.templatetags.django_tables2"},
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "accessportal.navigation.navigation",
            ],
        },
    }
]
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
DJANGO_TABLES2_TEMPLATE = "common/table.html"

_FONT_PACKAGE = find_spec("font_source_sans_pro")
if _FONT_PACKAGE is None or _FONT_PACKAGE.origin is None:
    raise ImportError("The font package is missing. Install requirements.txt.")

STATIC_URL = "/static/"
STATICFILES_DIRS = [("fonts", Path(_FONT_PACKAGE.origin).parent / "files")]
# Served from the installed packages, so that no deployment needs a collectstatic step.
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 3600
