"""A file to upload, however it was given."""

import os
from pathlib import Path
from typing import IO, Any

File = str | os.PathLike[str] | bytes | IO[Any]
"""A path, the file's bytes, or an open file."""


def form_part(file: File) -> tuple[str | None, bytes]:
    """Its name, if it has one, and its bytes, read once so that a retry sends them all."""
    if isinstance(file, bytes):
        return None, file
    if isinstance(file, str | os.PathLike):
        return Path(file).name, Path(file).read_bytes()
    name, content = getattr(file, "name", None), file.read()
    return (
        Path(name).name if isinstance(name, str) else None,
        content.encode() if isinstance(content, str) else content,
    )
