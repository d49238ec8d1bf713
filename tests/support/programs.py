"""Tests that need a program of the system's."""

import os

import pytest


def require(found, reason):
    """Skip the test unless the program was `found`. CI installs them all, so there it fails."""
    if not found:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(reason)
