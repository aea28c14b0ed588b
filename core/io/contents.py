"""The one place where a file is opened, unpacked and turned into text."""

from __future__ import annotations

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO

from maom.core.errors import InputError, Remedy
from maom.core.io.formats import binary_format, text_format
from maom.core.io.limits import LONGEST_DOCUMENT, LONGEST_LINE, MOST_BYTES, MOST_LINES, check_limit
from maom.core.io.text import quote

FilePath = str | os.PathLike[str]

PIECE = 1 << 20
"""How many bytes or characters are read at once."""
HEAD_TEXT = 1 << 16
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_ENCODINGS = [*_UNICODE, "cp1252"]
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")


def plain_name(path: FilePath) -> Path:
    """The name that the file had before it was compressed, whose suffix tells its format."""
    name = Path(path)
    return name.with_suffix("") if name.suffix.lower() in (".gz", ".bz2", ".xz", ".zst") else name


class InputFile:
    """A path that can be looked into and then read, even if it names a pipe."""

    def __init__(self, path: FilePath, encoding: str | None = None) -> None:
        self.source, self.suffix = str(path), plain_name(path).suffix.lower()
        self._encoding = encoding
        self._held: bytes | None = None
        try:
            "".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {quote(encoding)}") from None

    @classmethod
    def of(cls, path: FilePath, encoding: str | None = None) -> InputFile:
        return path if isinstance(path, InputFile) else cls(path, encoding)

    def __fspath__(self) -> str:
        return self.source

    def __str__(self) -> str:
        return self.source

    @cached_property
    def head(self) -> bytes:
        with self._unpacked() as file:
            return file.read(PIECE)

    @cached_property
    def encoding(self) -> str:
        if self._encoding and not self.head.startswith((codecs.BOM_UTF8, codecs.BOM_LE, codecs.BOM_BE)):
            return self._encoding
        if _is_ascii(self.head):
            return "utf-8"
        import chardet

        found = chardet.detect(self.head, include_encodings=_ENCODINGS, max_bytes=PIECE)["encoding"]
        return found or "utf-8"

    @cached_property
    def head_text(self) -> str:
        """The beginning, decoded well enough to tell its format."""
        return re.sub("\r\n?", "\n", self.head[:HEAD_TEXT].decode(self.encoding, "replace").lstrip("\ufeff"))

    @cached_property
    def format(self) -> str | None:
        """The format that the file's beginning or its suffix names. None for a plain table."""
        return binary_format(self.head, self.source) or text_format(self.head_text, self.suffix)

    def beginning(self) -> InputFile:
        """Its first lines as a file, to tell the kind of problem by."""
        short = InputFile(self.source, "utf-8")
        end = self.head_text.find("\n", 1 << 13) + 1
        short._held = self.head_text[: end or None].encode()
        return short

    def data(self) -> bytes:
        with self._unpacked() as file:
            data = file.read(LONGEST_DOCUMENT + 1)
        check_limit(len(data), LONGEST_DOCUMENT, "bytes for this format", self)
        return data

    def text(self) -> str:
        pieces, length = [], 0
        for _, piece in self.pieces():
            pieces.append(piece)
            check_limit(length := length + len(piece), LONGEST_DOCUMENT, "bytes for this format", self)
        return "".join(pieces)

    def pieces(self) -> Iterator[tuple[int, str]]:
        """The text as runs of whole lines, each with the number of its first line."""
        if name := binary_format(self.head, self.source):
            raise InputError(f"{self}: is in the format {name}, which is not read here; save it as .csv")
        if not self.head_text.strip() and len(self.head) < HEAD_TEXT:
            raise InputError(f"{self}: is empty")
        line, length = 1, 0
        with self._unpacked() as file:
            text = io.TextIOWrapper(file, self.encoding)
            while piece := text.read(PIECE):
                rest = text.readline(LONGEST_LINE + 1)
                check_limit(len(rest), LONGEST_LINE, "characters in a line", self)
                # Ctrl-Z ends a DOS file, and joined files have a byte order mark in the middle.
                piece = (piece + rest).replace("\ufeff", "").rstrip("\x1a")
                if control := _CONTROL.search(piece, 0, 1 << 12):
                    place = f"{self}, line {line + piece.count(chr(10), 0, control.start())}"
                    raise InputError(f"{place}: holds the control character {control[0]!r}; is it text?")
                yield line, piece
                check_limit(length := length + len(piece), MOST_BYTES, "bytes", self)
                check_limit(line := line + piece.count("\n"), MOST_LINES, "lines", self)

    def lines(self) -> Iterator[tuple[int, str]]:
        for first, piece in self.pieces():
            yield from enumerate(piece.removesuffix("\n").split("\n"), first)

    @contextmanager
    def _unpacked(self) -> Iterator[IO[bytes]]:
        with self._opened() as file:
            try:
                if _is_ascii(file.peek(PIECE)):
                    yield file
                else:
                    from xopen import xopen

                    with xopen(file, "rb", threads=0) as unpacked:
                        yield unpacked
            except UnicodeError:
                others = [Remedy("Western European text", {"encoding": "cp1252"})] * (
                    self.encoding == "utf-8"
                )
                cause = f"{self}: is not valid {self.encoding}; save it as UTF-8, or give its --encoding"
                raise InputError(cause, others) from None
            except (InputError, MemoryError):
                raise
            except Exception as error:  # Each kind of compression has errors of its own.
                raise InputError(f"{self}: cannot be unpacked: {error}") from None

    @contextmanager
    def _opened(self) -> Iterator[io.BufferedReader]:
        """The file has no name, so that its content alone says whether it is compressed."""
        try:
            if self._held is None:
                # Path.expanduser raises on a name such as ~flow.csv, which names no user.
                with Path(os.path.expanduser(self.source)).open("rb") as file:  # noqa: PTH111
                    if file.seekable():
                        check_limit(os.fstat(file.fileno()).st_size, MOST_BYTES, "bytes", self)
                        yield io.BufferedReader(io.FileIO(file.fileno(), closefd=False))
                        return
                    self._held = file.read(MOST_BYTES + 1)
            check_limit(len(self._held), MOST_BYTES, "bytes", self)
            yield io.BufferedReader(io.BytesIO(self._held))
        except OSError as error:
            raise InputError(f"{self}: cannot be read: {error.strerror or error}") from None


def _is_ascii(head: bytes) -> bool:
    """Such a file needs no library to unpack or decode it, and so starts sooner."""
    return head.isascii() and b"\x00" not in head
