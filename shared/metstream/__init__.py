"""The metstream library. docs/library.md says which of its modules are the supported API."""

import sys

from ._moved import MovedFinder

sys.meta_path.insert(0, MovedFinder())
