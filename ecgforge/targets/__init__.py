"""Where filters run. `run` and `verify` reach all of them through `Target`."""

from contextlib import AbstractContextManager, nullcontext

from ecgforge.errors import UsageError
from ecgforge.targets.base import Counters, Target

__all__ = ["Counters", "Target", "open_target"]


def open_target(name: str, *, optimisation: str | int | None = None) -> Target:
    """`sim` is the Python simulator; `host` is the generated C, compiled for this computer.

    `iss` is that C on a simulated C6713, compiled at `optimisation` 0, 2 (the default) or "s".
    """
    # Imported on demand: each target brings heavy dependencies that the others do not need.
    if name == "iss":
        from ecgforge.targets.iss import IssTarget

        return IssTarget("2" if optimisation is None else optimisation)
    if optimisation is not None:
        raise UsageError(f"an optimisation level is for target iss, not {name!r}. Add --target iss.")
    if name == "sim":
        from ecgforge.targets.sim import SimTarget

        return SimTarget()
    if name == "host":
        from ecgforge.targets.host import HostTarget

        return HostTarget()
    raise UsageError(f"there is no target {name!r}. Choose from host, sim, iss.")


def using(target: str | Target, optimisation: str | int | None = None) -> AbstractContextManager[Target]:
    """A name is opened and then closed. A Target is the caller's, and stays open."""
    if isinstance(target, str):
        return open_target(target, optimisation=optimisation)
    if optimisation is not None:
        raise UsageError("the target is already open. Give the optimisation level to open_target().")
    return nullcontext(target)
