"""`bench`: the panel and a live scope, on a local page."""

from ecgforge.scope.runner import bench

__all__ = ["bench"]
