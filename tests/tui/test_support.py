"""The driver of the screen tests must never read a screen that is still changing."""

import asyncio

from tests.tui.support import running, two_peaks_file


async def test_a_change_of_layout_is_drawn_whenever_it_comes(tmp_path):
    async def enlarge_after(turns):
        for _ in range(turns):
            await asyncio.sleep(0)
        user.app.pane.enlarge()

    async with running(two_peaks_file(tmp_path)) as user:
        await user.press("a")
        for turns in range(20):  # of the event loop: a thread's work may end at any of them
            change = asyncio.create_task(enlarge_after(turns))
            await user.settle()
            seen, in_time = user.screen, change.done()
            await change
            await user.settle()
            assert seen == user.screen or not in_time, turns
