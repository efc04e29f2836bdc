import pytest

pytest.register_assert_rewrite(
    *(f"{__name__}.{name}" for name in ("circuit_history", "setup_steps", "usage_history"))
)
