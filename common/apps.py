from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate


class CommonConfig(AppConfig):
    name = "common"

    def ready(self) -> None:
        from common.frozen import freeze_tables, thaw_tables

        pre_migrate.connect(thaw_tables, sender=self)
        post_migrate.connect(freeze_tables, sender=self)
