from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder of benchmark models beside the checkout. Tests that need it skip without it."""
    if not (SHARED / "minlplib").is_dir():
        pytest.skip("there is no ../shared beside the checkout")
    return SHARED
