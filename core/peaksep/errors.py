"""The faults a user can cause and mend."""


class PeaksepError(Exception):
    """Bad input. The message is one line for the user that names the file and the cause."""
