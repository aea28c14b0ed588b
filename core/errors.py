"""The errors and warnings that MAOM raises on purpose."""


class MaomError(Exception):
    """Something went wrong, and the message says what in one line."""


class InputError(MaomError, ValueError):
    """A file, array, option or setting is wrong. The command line exits with code 2."""


class InputWarning(UserWarning):
    """Something in the input was skipped or guessed. The command line prints it as a note."""
