"""Types that several groups of settings share."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

Folder = Annotated[Path, AfterValidator(lambda path: path.expanduser().resolve())]
