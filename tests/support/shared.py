"""Things that a test may need from outside the checkout."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"


def unavailable(reason):
    """Skip for want of a tool or data; in CI, which must have them all, fail."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def shared_data(relative=""):
    path = SHARED_DATA / relative
    if not path.exists():
        unavailable(f"the real test data is not beside the checkout (../shared/data/{relative})")
    return path
