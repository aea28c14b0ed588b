"""Names the formats that MAOM does not read, so that none is taken for a table."""

from __future__ import annotations

import re

from maom.core.errors import InputError
from maom.core.io.contents import FilePath

_SAVE, _UNPACK = "save it as .csv or .xlsx", "unpack it"

# The first that matches is named, so the kinds of zip archive come before the archive itself.
_BINARY = [
    (rb"PK\x03\x04.{0,200}opendocument\.spreadsheet", "an OpenDocument spreadsheet (.ods)", _SAVE),
    (rb"PK\x03\x04.*xl/workbook\.bin", "a binary Excel workbook (.xlsb)", _SAVE),
    (rb"PK\x03\x04.*xl/workbook\.xml", "an Excel workbook", "save it as .csv"),
    (rb"PK\x03\x04.*word/document\.xml", "a Word document", _SAVE),
    (rb"PK\x03\x04.*Index/Document\.iwa", "an Apple Numbers document", _SAVE),
    (rb"PK\x03\x04.{26,100}\.npy", "a numpy archive (.npz)", "save one matrix as .npy"),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an Excel 97 workbook (.xls), or one with a password", _SAVE),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"\x1f\x8b", "a gzip archive inside another", _UNPACK),
    (rb"%PDF", "a PDF document", _SAVE),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "type the table into a spreadsheet"),
    (rb"\x93NUMPY", "a numpy array (.npy)", "save it as .csv"),
    (rb"PAR1[\x00-\x1f]", "a Parquet file", _SAVE),
    (rb"ARROW1\x00|FEA1\x00", "an Arrow or Feather file", _SAVE),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file (.mat)", _SAVE),
    (rb"\x89HDF", "an HDF5 file", _SAVE),
    (rb"SQLite format 3\x00", "an SQLite database", _SAVE),
    (rb"RD[XA]\d\n[XA]\n|X\n\x00\x00\x00", "an R data file (.rds or .RData)", "save it with write.csv"),
    (rb"<stata_dta>", "a Stata file (.dta)", _SAVE),
    (rb"\$FL[23]@\(#\)", "an SPSS file (.sav)", _SAVE),
    (rb"\x80[\x02-\x05][\x95c\]}(]", "a Python pickle", _SAVE),
]
_TEXT = {
    "HTML": r"(?i)\A\s*(<!--.*?-->\s*)*<(!doctype html|html|table|head|body|meta|style|div)\b",
    "GraphML": r"\A\s*<(?s:.{0,500})\bgraphml\b",
    "XML": r"\A\s*<(\?xml|[\w:]+( [^<>]*)?>\s*<)",
    "RTF": r"\A\{\\rtf",
    "LaTeX": r"^\s*\\begin\{(tabular|[bp]?matrix|array)",
    "GeoJSON": r'"type"\s*:\s*"FeatureCollection"',
    "TSPLIB": r"^\s*(NODE_COORD_SECTION|EDGE_WEIGHT_SECTION|EDGE_WEIGHT_TYPE\s*:)",
    "AMPL or GMPL data": r"^\s*param\b.*:=",
    "MATLAB, Python or R source": r"\A([%#].*\n|\s*\n)*\w+ *(= *(\[\s*[-\d\[]|(np\.)?array\()|<- *\w+\()",
    "ARFF": r"(?i)^@relation\s",
    "YAML": r"\A(%YAML|(---\n)?(\w+:\n *)?- +([^\W\d]\w*: |\[))",
    "UCINET DL": r"(?i)\Adl[\s,]+n\s*=",
    "Matrix Market": r'(?i)^[ \t"]*%%?[ \t]*MatrixMarket\b',
    "GML": r"^\s*graph\s*\[",
    "Pajek": r"(?i)^\*vertices\s+\d",
    "DIMACS": r"^p\s+[a-z]{2,}\s+\d+\s+\d+\s*$",
    "DOT": r"^\s*(strict\s+)?(di)?graph\b[^\n{]*\{\s*$",
    "JSON": r'\A\s*(\{\s*"|\[\s*[\[{])',
    "an adjacency list": r"\A#.*\n# GMT .*\n#.*\n",
}
_SEARCHED = 10_000


def check_is_text(data: bytes, path: FilePath) -> None:
    for mark, name, remedy in _BINARY:
        if re.match(mark, data, re.DOTALL):
            raise InputError(f"{path}: is not a text file but {name}, which is not read here; {remedy}")


def text_format(text: str) -> str | None:
    """The name of the format, for text that is neither a table nor plain numbers."""
    head = text[:_SEARCHED]
    return next((name for name, pattern in _TEXT.items() if re.search(pattern, head, re.MULTILINE)), None)
