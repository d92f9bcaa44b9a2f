"""The refusals that ecgforge itself raises. The command line turns each into exit status 2."""


class UsageError(ValueError):
    """An argument is wrong. The message says which, and how to mend it."""


class ToolError(RuntimeError):
    """A compiler or another outside tool is missing or failed."""


class RequirementError(RuntimeError):
    """A filter misses a clinical profile that its spec requires. This one is exit status 1."""
