from accessportal.models.runs import Run, State, Step
from accessportal.models.tokens import ApiToken, RememberedWrite

__all__ = ["ApiToken", "RememberedWrite", "Run", "State", "Step"]
