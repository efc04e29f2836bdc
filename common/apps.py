from django.apps import AppConfig
from django.core.checks import register
from django.db.models.signals import post_migrate, pre_migrate


class CommonConfig(AppConfig):
    name = "common"

    def ready(self) -> None:
        from common.checks import database_is_utf8
        from common.frozen import freeze_tables, thaw_tables

        register(database_is_utf8, deploy=True)
        pre_migrate.connect(thaw_tables, sender=self)
        post_migrate.connect(freeze_tables, sender=self)
