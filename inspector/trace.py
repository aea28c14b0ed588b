"""Traces: every message of a run, one to a line of JSON."""

import codecs
import io
import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self, TextIO

from pydantic import TypeAdapter

from maom.agents.fipa.acl import AclMessage
from maom.agents.platform.tap import FORMAT_VERSION, trace_line
from maom.core.errors import InputError, MaomError

Record = dict[str, Any]

_TEXTS = ("sender", "receiver", "performative", "protocol", "conversation_id")
_REQUIRED = ("time", *_TEXTS, "content")
_LATEST_TIME = 1e11
_ANY_JSON: TypeAdapter[Any] = TypeAdapter(Any)


class TraceWriter:
    """An observer that writes messages to a file. A write that fails is reported on exit."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        self._file: TextIO | None = None
        self._error: OSError | None = None

    def __enter__(self) -> Self:
        try:
            # Line buffering lets the file be followed, and keeps it whole if the process is killed.
            self._file = self._path.open("w", encoding="utf-8", newline="\n", buffering=1)
        except OSError as error:
            raise InputError(f"cannot write the trace {self._path}: {error.strerror}") from error
        return self

    def __call__(self, message: AclMessage) -> None:
        self.write(trace_line(message, message.sent_at))

    def copy(self, messages: list[tuple[str, Record]]) -> None:
        self.write("".join(line + "\n" for line, _ in messages))

    def write(self, lines: str) -> None:
        if self._file is not None and self._error is None:
            try:
                self._file.write(lines)
            except OSError as error:
                self._error = error

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        file, self._file = self._file, None
        try:
            if file is not None:
                file.close()
        except OSError as error:
            self._error = self._error or error
        if self._error is not None and error_type is None:
            raise MaomError(f"the trace {self._path} is incomplete: {self._error.strerror}")


def read_trace(path: str | os.PathLike[str]) -> Iterator[Record]:
    """Yield a trace's messages in the order sent. A last line that a crash cut short is left out."""
    return (record for _, record in read_lines(path))


def read_lines(
    path: str | os.PathLike[str], wait_for_more: Callable[[], bool] = lambda: False
) -> Iterator[tuple[str, Record]]:
    """`read_trace`, with the text of each line. At the file's end it reads on if `wait_for_more` says so."""
    return ((text, record) for _, text, record in read_numbered(path, wait_for_more))


def read_numbered(
    path: str | os.PathLike[str],
    wait_for_more: Callable[[], bool] = lambda: False,
    on_cut: Callable[[int], object] = lambda number: None,
) -> Iterator[tuple[int, str, Record]]:
    """`read_lines`, with each line's number. `on_cut` is given that of a last line which is left out."""
    try:
        with Path(path).open("rb") as file:
            for number, line in enumerate(_lines(file, wait_for_more), start=1):
                if not line.strip():
                    continue
                try:
                    record = parse_line(text := line.decode().lstrip("\ufeff").strip())
                except (ValueError, RecursionError) as error:
                    if number > 1 and not line.endswith(b"\n"):
                        on_cut(number)
                        return
                    cause = (
                        "it is not UTF-8" if isinstance(error, UnicodeError) else "it is not one JSON object"
                    )
                    raise InputError(f"{path}, line {number}: not a message of a trace: {cause}") from None
                if fault := fault_in(record):
                    raise InputError(f"{path}, line {number}: {fault}")
                yield number, text, record
    except OSError as error:
        raise InputError(f"cannot read the trace {path}: {error.strerror}") from error


def parse_line(text: str) -> Any:
    try:
        return _ANY_JSON.validate_json(text)
    except ValueError:  # The standard parser is slower, but takes lone surrogates and deeper nesting.
        return json.loads(text)


def _lines(file: io.BufferedReader, wait_for_more: Callable[[], bool]) -> Iterator[bytes]:
    if file.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # As PowerShell redirects output.
        with io.TextIOWrapper(file, "utf-16", errors="replace") as text:
            yield from map(str.encode, text)
        return
    line = b""
    while True:
        line += file.readline()
        if line.endswith(b"\n"):
            yield line
            line = b""
        elif not wait_for_more():
            yield line
            return


def fault_in(record: object) -> str | None:
    """What keeps a parsed line from being a message."""
    if not isinstance(record, dict) or "format_version" not in record:
        return "not a message of a trace"
    if record["format_version"] != FORMAT_VERSION:
        return (
            f"trace format {record['format_version']!r} needs a newer MAOM: this one reads {FORMAT_VERSION}"
        )
    for name in _REQUIRED:
        if name not in record:
            return f"the message has no {name}"
    for name in _TEXTS:
        if not isinstance(record[name], str):
            return f"the message's {name} is not text"
    for name in ("reply_with", "in_reply_to"):
        if not isinstance(record.get(name) or "", str):
            return f"the message's {name} is not text"
    if not isinstance(record["time"], int | float) or not 0 <= record["time"] < _LATEST_TIME:
        return "the message's time is not in Unix seconds"
    return None
