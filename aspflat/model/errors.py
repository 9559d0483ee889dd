"""The one error that means: the user's file or option is at fault."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause; the command line prints it and exits 2."""
