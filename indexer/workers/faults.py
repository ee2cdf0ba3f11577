"""Telling a fault of Sabi or its installation from a bad file."""

from traceback import walk_tb

from models.errors import SabiError

# No content of a file explains these, unlike a ValueError or an IndexError.
_OURS = (AttributeError, ImportError, NameError, NotImplementedError, SyntaxError, SystemError, TypeError, Warning)
# Once a file has gone well, the fault may be one that only a single album's files meet.
_MOST_IN_A_ROW, _MOST_IN_A_ROW_AFTER_SUCCESS = 5, 25


class InstallationError(SabiError):
    def __init__(self, fault: str, files: int) -> None:
        super().__init__(
            f"Sabi or its installation is at fault, not your music: {files} files in a row ended in\n  {fault}\n"
            "Upgrade or reinstall Sabi, and run the command again: those files are then tried again. If that does "
            "not help, please report this message."
        )


def is_ours(error: Exception) -> bool:
    return isinstance(error, _OURS) or type(error).__module__.startswith("numba.") or arose_in_import(error)


def arose_in_import(error: Exception) -> bool:
    """A broken library can raise anything as it loads."""
    frames = (frame for frame, _ in walk_tb(error.__traceback__))
    return not isinstance(error, MemoryError) and any(frame.f_code.co_name == "<module>" for frame in frames)


class FaultTally:
    """Stops a series of jobs in which our own faults hit file after file."""

    def __init__(self) -> None:
        self._faults: list[str] = []
        self._has_succeeded = False

    def succeeded(self) -> None:
        self._faults, self._has_succeeded = [], True

    def faulted(self, fault: str) -> None:
        self._faults.append(fault)
        if len(self._faults) >= (_MOST_IN_A_ROW_AFTER_SUCCESS if self._has_succeeded else _MOST_IN_A_ROW):
            raise InstallationError(fault, len(self._faults))

    def ended(self) -> None:
        if len(self._faults) > 1 and not self._has_succeeded:
            raise InstallationError(self._faults[-1], len(self._faults))
