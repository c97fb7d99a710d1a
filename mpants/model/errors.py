"""The exceptions that mpants raises on purpose."""


class MpantsError(Exception):
    """Anything that mpants can explain in one message."""


class InputError(MpantsError, ValueError):
    """A bad option, graph or constraint."""


class FormatError(InputError):
    """A file that cannot be read. The message names the file, the line and the cause."""


class CheckpointError(InputError):
    """A checkpoint that is damaged, in use, or from another problem."""


class UnmetWarning(UserWarning):
    """A partition misses something that was asked for. `Result.unmet` names the options."""
