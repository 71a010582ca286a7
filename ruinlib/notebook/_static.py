"""Whether this kernel is making the book's static pages, where no widget can live."""

import os

STATIC_FLAG = "RUINLIB_STATIC_EXPLORERS"  # set in the environment while the book is built


def is_static() -> bool:
    return bool(os.environ.get(STATIC_FLAG))
