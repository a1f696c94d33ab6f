"""Plots as rows of characters, for the app and for `--plot`. No Textual here."""
