"""The built-in kinds of problem. It imports nothing heavy, so that `maom --help` can list their options.

A kind is a folder of `core` and a line here. The folder has `model.py` with the class, `reader.py` with
its `READER`, and `sample.py` with the `sample_spaces` that compile its kernels ahead of time.
"""

from importlib import import_module

from maom.core.io.options import Option
from maom.core.io.reader import Reader

CLASSES = {
    "qap": "QAP",
    "coloring": "Coloring",
    "auction": "Auction",
}
DEFAULT_KIND = "qap"
"""Of a file that no other kind claims, and of a problem that is stated by options alone."""


def module_of(kind: str, name: str) -> str:
    return f"maom.core.{kind}.{name}"


def reader_of(kind: str) -> Reader:
    reader: Reader = import_module(module_of(kind, "reader")).READER
    return reader


def all_options() -> dict[str, Option]:
    return {option.name: option for kind in CLASSES for option in reader_of(kind).options}
