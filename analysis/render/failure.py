"""The error for a render that went wrong through no fault of the records."""

import errno
import os
import re
from pathlib import Path


class RenderError(RuntimeError):
    """A cell or a typesetting program failed. The message names the chapter and line where they are known."""


def program_failure(program: str, message: str, folder: Path) -> Exception:
    """The error to raise for a program that failed in `folder`. A full disk is the system's own error."""
    if re.search(r"No space left on device|Disk quota exceeded|not enough space on the disk", message):
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
    return RenderError(f"{program} failed: {message}")
