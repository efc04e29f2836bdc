class Refusal(Exception):
    """Something that a user asked for and that we will not do, with causes that the user can act on."""

    def __init__(self, *causes: str) -> None:
        super().__init__("\n".join(causes))
        self.causes = list(causes)
