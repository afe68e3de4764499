"""The bytes of an R file, uncompressed as they are needed and within a limit."""

import bz2
import gzip
import io
import lzma
import zlib

from mse.ground.errors import InputError

MOST_UNPACKED = 300_000_000
SAVE_ALONE = 'In R, save the stock alone: saveRDS(stock, "stock.rds").'
_PIECE = 1 << 20


def damaged(why: str) -> InputError:
    """The error for a file that breaks the format."""
    return InputError("", f"it is damaged ({why})", "Copy it again, or save it again from R.")


def past_limit(limit: str) -> InputError:
    """The error for a file that holds too much."""
    return InputError("", f"it is past the limit of {limit}", SAVE_ALONE)


def _opened(content: bytes) -> io.BufferedIOBase:
    source = io.BytesIO(content)
    if content.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=source)
    if content.startswith(b"BZh"):
        return bz2.BZ2File(source)
    if content.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(source)
    if content.startswith(b"\x28\xb5\x2f\xfd"):
        raise InputError("", "it is compressed with zstd, which cannot be read", SAVE_ALONE)
    return source


class Bytes:
    """Hands out the uncompressed bytes in order."""

    def __init__(self, content: bytes) -> None:
        self._source = _opened(content)
        self._held, self._at, self._unpacked = b"", 0, 0

    def take(self, count: int) -> bytes:
        """The next so many bytes."""
        if self._at + count > len(self._held):
            self._fill(count)
        self._at += count
        return self._held[self._at - count : self._at]

    def integer(self) -> int:
        """The next four bytes, as a signed number."""
        return int.from_bytes(self.take(4), signed=True)

    def finish(self) -> None:
        """Read to the end, where the checksum is."""
        while self._piece():
            pass

    def _fill(self, count: int) -> None:
        pieces = [self._held[self._at :]]
        wanted = count - len(pieces[0])
        while wanted > 0:
            pieces.append(self._piece())
            if not pieces[-1]:
                raise damaged("it ends too soon")
            wanted -= len(pieces[-1])
        self._held, self._at = b"".join(pieces), 0

    def _piece(self) -> bytes:
        try:
            piece = self._source.read(_PIECE)
        except EOFError:
            raise damaged("it ends too soon") from None
        except (OSError, zlib.error, lzma.LZMAError, MemoryError):
            raise damaged("it cannot be uncompressed") from None
        self._unpacked += len(piece)
        if self._unpacked > MOST_UNPACKED:
            raise past_limit(f"{MOST_UNPACKED // 10**6} MB, once uncompressed")
        return piece
