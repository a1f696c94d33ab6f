"""Random keys and resizes in every pane never raise an unexpected error."""

import pytest

from tests.tui.shell.monkey import SCENES, walk


@pytest.mark.parametrize("scene", SCENES)
async def test_random_keys(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for error in await walk(SCENES.index(scene), 45, scene, tmp_path, burst=15, patience=0.003):
        raise error
