"""Reading jobs as people save them, and writing results.

`detect` picks a reader for a file. Every reader hands batches of cells to a `collector`, which
reads them exactly (`cells`) and `assemble`s the instance.
"""

from .detect import read_bytes
from .options import ReadOptions

__all__ = ["ReadOptions", "read_bytes"]
