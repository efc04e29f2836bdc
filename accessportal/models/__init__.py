from accessportal.models.runs import Run, State, Step
from accessportal.models.setup_previews import KeptUpload, SetupPreview
from accessportal.models.tokens import ApiToken, RememberedWrite

__all__ = ["ApiToken", "KeptUpload", "RememberedWrite", "Run", "SetupPreview", "State", "Step"]
