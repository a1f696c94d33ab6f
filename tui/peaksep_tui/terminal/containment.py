"""Keeps an error in one widget from ending the app. Textual has no public hook for that."""

from textual.app import App
from textual.message import Message
from textual.screen import Screen


class ContainingApp(App[None]):
    def contain(self, error: Exception) -> bool:
        """Deal with an error that Textual has caught, or return False to let it end the app."""
        raise NotImplementedError

    def _handle_exception(self, error: Exception) -> None:
        if not self.contain(error):
            super()._handle_exception(error)


class ContainingScreen(Screen[None]):
    async def _dispatch_message(self, message: Message) -> None:
        try:
            await super()._dispatch_message(message)
        except Exception as error:  # Textual would stop drawing for good
            self.app._handle_exception(error)
