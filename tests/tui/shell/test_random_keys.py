"""Random keys and resizes in every pane never raise an unexpected error."""

import pytest

from tests.tui.shell.monkey import SCENES, walk


@pytest.mark.parametrize("scene", SCENES)
async def test_random_keys(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = 60 if scene == "nothing" else 30  # in each pane, of about two keys each
    for error in await walk(SCENES.index(scene), steps, scene, tmp_path, burst=30, patience=0.003):
        raise error
