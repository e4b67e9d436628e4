"""Where compiled kernels are kept."""

import os
from pathlib import Path


def cache_folder() -> Path:
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return Path(os.environ.get("MPCRAIL_CACHE") or user_cache / "mpcrail") / "kernels"
