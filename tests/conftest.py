"""Keeps every test away from the user's own state folder and terminal settings."""

import pytest


@pytest.fixture(autouse=True)
def state_folder(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("state", numbered=True)
    monkeypatch.setenv("PEAKSEP_STATE_DIR", str(folder))
    for name in ("NO_COLOR", "COLORFGBG"):
        monkeypatch.delenv(name, raising=False)
    return folder
