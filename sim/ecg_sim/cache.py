"""Where things that can be built again are kept."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_dir() -> Path:
    """ECGFORGE_CACHE, or else the user's cache folder. It may not exist yet."""
    chosen = os.environ.get("ECGFORGE_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else user_cache_path("ecgforge", appauthor=False)
