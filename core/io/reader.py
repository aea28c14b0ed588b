"""How a kind of problem comes from files. A reader imports its parsers late, as `maom --help` imports it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from maom.core.errors import InputError
from maom.core.io.options import ENCODING, Given, Option

if TYPE_CHECKING:
    from maom.core.io.contents import InputFile
    from maom.core.io.reading import Notes
    from maom.core.io.solutions import StatedSolution
    from maom.core.problem import Problem


class Reader:
    """Each built-in kind extends this. The base class serves a plug-in, whose own class reads its files."""

    options: tuple[Option, ...] = (ENCODING,)

    def __init__(self, title: str) -> None:
        self.title = title
        """Such as "a graph"."""

    def holds(self, file: InputFile, given: Given) -> bool:
        """Whether the file is of this kind, where its suffix does not say."""
        return False

    def read(self, kind: type[Problem], file: InputFile | None, given: Given, notes: Notes) -> Problem:
        """`given` has only this reader's options. Without a file, one of them is a file."""
        assert file is not None
        path = Path(file)
        try:
            return kind.read(path)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
        except (ValueError, LookupError) as error:
            raise InputError(f"{path}: is not {self.title}: {type(error).__name__}: {error}") from error

    def read_solution(self, file: InputFile, problem: Any, notes: Notes) -> StatedSolution:
        from maom.core.tables.solutions import read_solution

        return read_solution(file, problem, notes)

    def plain_file(self, problem: Any) -> tuple[str, str]:
        """The suffix and the text of the file that other solvers of this kind read."""
        raise InputError(f"there is no file format in which other solvers take {self.title}")

    def checksum(self, problem: Any) -> str:
        """Benchmarks compare it to tell that an instance has not changed."""
        return str(problem.digest()[:16])
