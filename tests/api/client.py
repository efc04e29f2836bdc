from django.test import Client

from accessportal.api.tokens import issue_token
from accessportal.models import ApiToken
from customers.models import Carrier
from tariffs.models import Company


class Caller:
    """A system that holds a new token of the carrier with this ACNA, or the company with this OCN."""

    def __init__(self, owner, may_write=True):
        self.token = ApiToken(
            name="Robot",
            may_write=may_write,
            carrier=Carrier.objects.filter(acna=owner).first(),
            company=Company.objects.filter(ocn=owner).first(),
        )
        self.secret = issue_token(self.token)
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}"})

    def get(self, path):
        return self.client.get(f"/api/v1/{path}")

    def post(self, path, body, key=""):
        return self.client.post(f"/api/v1/{path}", body, "application/json", headers={"Idempotency-Key": key})

    def open(self, page):
        if page.method == "get":
            return self.client.get(page.url)
        return self.client.post(page.url, page.body, "application/json")
