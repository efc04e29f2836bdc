from django.apps import AppConfig
from django.db.models.signals import post_migrate


class TariffsConfig(AppConfig):
    name = "tariffs"

    def ready(self) -> None:
        from tariffs.shipped import add_shipped_data

        post_migrate.connect(add_shipped_data, sender=self)
