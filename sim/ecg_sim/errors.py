"""Shared with the packages above, which also run outside tools."""


class ToolError(RuntimeError):
    """A compiler or another outside tool is missing or failed."""
