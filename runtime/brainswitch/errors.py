"""The one exception that people see."""


class UserError(Exception):
    """Bad input or set-up. The message names the cause and the remedy; no traceback is shown."""
