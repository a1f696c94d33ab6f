"""The session: every setting in one immutable document, its TOML form, and running it."""
