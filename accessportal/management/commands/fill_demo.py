import json
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction

from accessportal.demo.people import make_people
from accessportal.demo.story import play_story
from common.activity import acting_as
from common.clock import today
from common.commands import PortalCommand
from common.dates import ONE_DAY
from common.errors import Refusal
from common.models import Activity, DemoMark


class Command(PortalCommand):
    help = "Fills an empty database with the demo, and prints its sign-ins. A demo database is left as it is."

    def handle(self, **options: Any) -> None:
        if settings.REDIS_URL:
            raise Refusal("The demo is filled in one transaction, which workers cannot see. Unset REDIS_URL.")
        self._refuse_real_data()
        call_command("migrate", verbosity=0)
        path = settings.DATA_DIR / "demo-sign-ins.json"
        if not DemoMark.objects.exists():
            path.unlink(missing_ok=True)
            # One transaction, so that an interrupted demo leaves nothing half made.
            with transaction.atomic(), acting_as("demo", Activity.Source.COMMAND):
                DemoMark.objects.create()
                play_story(yesterday=today() - ONE_DAY, tell=self.stdout.write)
        if not path.exists():
            path.write_text(json.dumps(make_people(), indent=2))
            path.chmod(0o600)
        self.stdout.write(f"\nThe demo is at {settings.SITE_URL}/\n")
        for sign_in in json.loads(path.read_text()):
            self.stdout.write("  {role:8} {email:32} {password}".format(**sign_in))
        self.stdout.flush()

    def _refuse_real_data(self) -> None:
        """Every change is logged, so a database with any log entry and no demo mark holds real data."""
        tables = connection.introspection.table_names()
        has_activity = Activity._meta.db_table in tables and Activity.objects.exists()
        if has_activity and not DemoMark.objects.exists():
            raise Refusal(
                "This database holds real data, so the demo will not write to it. "
                "Give the demo its own folder: ACCESSPORTAL_DATA=demo-data scripts/demo"
            )
