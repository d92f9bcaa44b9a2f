"""Where filters run. `run` and `verify` reach all of them through `Target`."""

from contextlib import AbstractContextManager, nullcontext

from ecgforge.errors import UsageError
from ecgforge.targets.base import Counters, Target

__all__ = ["Counters", "Target", "open_target"]


def open_target(name: str) -> Target:
    """`sim` is the Python simulator; `host` is the generated C, compiled for this computer."""
    # Imported on demand: each target brings heavy dependencies that the others do not need.
    if name == "sim":
        from ecgforge.targets.sim import SimTarget

        return SimTarget()
    if name == "host":
        from ecgforge.targets.host import HostTarget

        return HostTarget()
    raise UsageError(f"there is no target {name!r}. Choose from host, sim.")


def using(target: str | Target) -> AbstractContextManager[Target]:
    """A name is opened and then closed. A Target is the caller's, and stays open."""
    return open_target(target) if isinstance(target, str) else nullcontext(target)
