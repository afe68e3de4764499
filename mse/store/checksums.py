"""Working files that show any damage. After a power cut, a file may be short or hold zeros."""

from pathlib import Path

import google_crc32c


def checksum(content: bytes) -> int:
    """The CRC-32C, which processors work out about as fast as they read."""
    return google_crc32c.value(content)


def write_checked(file: Path, content: bytes) -> None:
    """Write a file with its checksum. It appears only once it is whole."""
    partial = file.with_name(f"{file.name}.part")
    partial.write_bytes(_heading(content) + content)
    partial.replace(file)


def read_checked(file: Path) -> bytes | None:
    """What `write_checked` wrote; None if that is absent or damaged."""
    try:
        heading, _, content = file.read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if heading + b"\n" == _heading(content) else None


def _heading(content: bytes) -> bytes:
    return f"{len(content)} {checksum(content)}\n".encode()
