"""Random keys and resizes in every pane never raise an unexpected error."""

import pytest

from tests.tui.shell.monkey import SCENES, walk


@pytest.mark.parametrize("scene", SCENES)
async def test_random_keys(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = 30 if scene == "series" else 45  # in each pane; its analyses cost the most
    for error in await walk(SCENES.index(scene), steps, scene, tmp_path, burst=15, patience=0.003):
        raise error
