"""Driving the app by keys, as a user would.

    async def test_fit(tmp_path):
        async with running(two_peaks_file(tmp_path)) as user:
            await user.press("r")
            await user.answer("900 1900")
            await user.press("a")
            assert "converged" in user.screen
            assert len(user.session.peaks) == 2

Each call returns once the app has finished what the keys started. An unexpected error fails the
test. For a snapshot: `snap_compare(make_app(path), terminal_size=(80, 24), run_before=keys("a"))`.
"""

import asyncio
import time
from contextlib import asynccontextmanager
from pathlib import Path

import numpy as np
from textual import events

from peaksep.session.document import Session
from peaksep_tui.app import PeaksepApp
from peaksep_tui.commands.opening import Start
from peaksep_tui.terminal import Look

PATIENCE = 120


def two_peaks_file(
    folder, name="two.csv", heights=(1.0, 0.6), seed=1, points=300, header="Raman shift,y"
):
    """Simulated Gaussians at 1350 and 1590, of FWHM 120 and 70, on x from 800 to 2000."""
    x = np.linspace(800, 2000, points)
    y = 0.05 + np.random.default_rng(seed).normal(0, 0.004, points)
    for height, center, fwhm in zip(heights, (1350, 1590), (120, 70), strict=True):
        y += height * np.exp(-4 * np.log(2) * ((x - center) / fwhm) ** 2)
    np.savetxt(folder / name, np.c_[x, y], fmt="%.6f", delimiter=",", header=header, comments="")
    return folder / name


def make_app(*paths, look=None, example=None):
    return PeaksepApp(Start([Path(path) for path in paths], example), look or Look())


class User:
    def __init__(self, pilot, expect_crashes=False):
        self.pilot, self.app, self.expect_crashes = pilot, pilot.app, expect_crashes

    @property
    def session(self):
        return self.app.document.session

    @property
    def strips(self):
        return self.app.screen._compositor.render_strips()

    @property
    def lines(self):
        return [strip.text for strip in self.strips]

    @property
    def screen(self):
        """All the text on the screen."""
        return "\n".join(self.lines)

    def send(self, *keys):
        """Type keys, named as in `Action.keys`, all at once and without waiting."""
        for key in keys:
            character = key if len(key) == 1 else " " if key == "space" else None
            self.app.post_message(events.Key("space" if key == " " else key, character))

    async def press(self, *keys):
        for key in keys:
            self.send(key)
            await self.settle()

    async def type(self, text):
        self.send(*text)
        await self.settle()

    async def answer(self, text):
        """Type `text` and Enter."""
        self.send(*str(text), "enter")
        await self.settle()

    async def expect(self, text):
        """Wait for `text` to show, while work goes on."""
        deadline = time.monotonic() + PATIENCE
        while text not in self.screen:
            assert time.monotonic() < deadline, f"no {text!r} in\n{self.screen}"
            await asyncio.sleep(0.02)

    async def resize(self, width, height):
        await self.pilot.resize_terminal(width, height)
        await self.settle()

    async def settle(self, jobs=True):
        """Wait until the keys are handled, the work is done (if `jobs`) and the screen is drawn."""
        await asyncio.wait_for(self._settle(jobs), PATIENCE)
        if self.app.crashes and not self.expect_crashes:
            raise self.app.crashes[0]

    async def _settle(self, jobs):
        app = self.app
        while not app._exit:
            await self.pilot._wait_for_screen()
            if self._frame_due():
                await asyncio.sleep(0)
            elif jobs and app.jobs.active:
                await asyncio.sleep(0.005)
            else:
                app.screen.call_later(app.screen._on_timer_update)  # draw now, not in 1/60 s
                await self.pilot._wait_for_screen()
                if not (self._frame_due() or self._layout_due() or (jobs and app.jobs.active)):
                    return

    def _frame_due(self):
        return self.app._frame_due or self.app._dirty or not self.app._message_queue.empty()

    def _layout_due(self):
        """A widget asks for it only once idle, which may be after the screen was drawn."""
        widgets = self.app.screen.walk_children(with_self=True)
        return any(each._layout_required or not each._message_queue.empty() for each in widgets)


@asynccontextmanager
async def running(*opened, size=(80, 24), look=None, example=None, expect_crashes=False):
    """The app on files, on a session file, on a `Session`, or on nothing. Gives a `User`."""
    app = make_app(*(o for o in opened if not isinstance(o, Session)), look=look, example=example)
    async with app.run_test(size=size) as pilot:
        user = User(pilot, expect_crashes)
        if opened and isinstance(opened[0], Session):
            app.document.open(opened[0])
        try:
            await user.settle()
            yield user
        finally:
            app.jobs.stop(quietly=True)
            app.autosave.close()


def keys(*pressed):
    """A `run_before` for snapshots, which presses these keys."""

    async def run(pilot):
        user = User(pilot)
        await user.settle()
        await user.press(*pressed)

    return run
