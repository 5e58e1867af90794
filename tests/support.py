"""What tests in several folders share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


def outside_file(name):
    """A file of other people's data, which is never committed. The test skips without it."""
    path = Path(os.environ.get("HEARTHWATT_TEST_DATA", ROOT.parent / "shared")) / name
    if not path.exists():
        pytest.skip(f"{name} is not present; set HEARTHWATT_TEST_DATA to the folder that holds it")
    return path


def missing(reason):
    """A server or browser is not there: a skip on a user's machine, a failure in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
