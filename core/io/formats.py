"""Tells a file's format by its first bytes, its first lines or its suffix."""

from __future__ import annotations

import re

from maom.core.errors import InputError

TABLE_FORMATS = ("xlsx", "json")
MATRIX_FORMATS = ("npy", "npz", "mtx")
GRAPH_FORMATS = ("dimacs", "metis", "graphml", "gexf", "gml", "pajek", "node-link", "adjlist")

_BINARY = {
    "xlsx": rb"PK\x03\x04(?!.*xl/workbook\.bin).*(xl/workbook\.xml|xl/worksheets/)",
    "npz": rb"PK\x03\x04.{26,100}\.npy",
    "npy": rb"\x93NUMPY",
    "dimacs": rb" *\d{1,7} *\r?\n(c[^\n]*\n)*p[ \t]+(edges?|col)[ \t]+\d",
}
# The first that matches is named, so the kinds of zip archive come before the archive itself.
_FOREIGN_BINARY = {
    "an OpenDocument spreadsheet (.ods)": rb"PK\x03\x04.{0,200}opendocument\.spreadsheet",
    "a binary Excel workbook (.xlsb)": rb"PK\x03\x04.*xl/workbook\.bin",
    "a Word document": rb"PK\x03\x04.*word/document\.xml",
    "an Apple Numbers document": rb"PK\x03\x04.*Index/Document\.iwa",
    "a zip archive": rb"PK\x03\x04",
    "an Excel 97 workbook (.xls), or one with a password": rb"\xd0\xcf\x11\xe0",
    "a tar archive": rb".{257}ustar[\x00 ]",
    "a 7-Zip or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
    "a gzip archive inside another": rb"\x1f\x8b",
    "a PDF document": rb"%PDF",
    "a picture": rb"\x89PNG|\xff\xd8\xff",
    "a Parquet file": rb"PAR1[\x00-\x1f]",
    "an Arrow or Feather file": rb"ARROW1\x00|FEA1\x00",
    "a MATLAB file (.mat)": rb"MATLAB \d\.\d MAT-file",
    "an HDF5 file": rb"\x89HDF",
    "an SQLite database": rb"SQLite format 3\x00",
    "an R data file (.rds or .RData)": rb"RD[XA]\d\n[XA]\n|X\n\x00\x00\x00",
    "a Stata or SPSS file": rb"<stata_dta>|\$FL[23]@\(#\)",
    "a Python pickle": rb"\x80[\x02-\x05][\x95c\]}(]",
}
# A name with a capital letter or a space is one of a format that MAOM does not read.
_TEXT = {
    "mtx": r"(?i)^[ \t]*%%?[ \t]*MatrixMarket\b",
    "dimacs": r"(?i)^[ \t]*p[ \t]+(edges?|col)[ \t]+-?\d|\A(c\b.*\n)*(e \d+ \d+ *\n){2}",
    "cats": r"(?i)\A\s*([%#].*\n\s*)*(goods|bids|dummy)[ \t:=]+[-+]?\d\S*[ \t]*(%.*)?$",
    "graphml": r"\A\s*<(?s:.{0,2000})\bgraphml\b",
    "gexf": r"\A\s*<(?s:.{0,2000})\bgexf\b",
    "gml": r"^[ \t]*graph\s*\[",
    "pajek": r"(?i)^\*vertices\s+\d",
    "adjacency lists in JSON": r'\A\s*\{\s*"directed"(?s:.*)\],\s*"adjacency"\s*:\s*\[',
    "node-link": r'\A\s*\{\s*"directed"\s*:\s*(true|false)\s*,\s*"multigraph"',
    "a printed NumPy array": r"\A\s*(array\(|\[\[ *[-\d.e+]+ +[-\d])",
    "a matrix printed by R": r"\A\s*\[,1\]",
    "json": r'\A\s*(\{\s*"|\[\s*[\[{]|\[[-+\d.eE, ]+\],? *$)',
    "HTML": r"(?i)\A\s*(<!--.*?-->\s*)?<(!doctype html|html|table|head|body|meta|style|div)\b",
    "XML": r"\A\s*<(\?xml|[\w:]+( [^<>]*)?>\s*<)",
    "RTF": r"\A\{\\rtf",
    "LaTeX": r"^[ \t]*\\begin\{(tabular|[bp]?matrix|array)",
    "TSPLIB": r"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_SECTION|EDGE_WEIGHT_TYPE\s*:)",
    "AMPL or GMPL data": r"^[ \t]*param\b.*:=",
    "MATLAB, Python or R source": r"\A([%#].*\n|\n)*\w+ *(= *(\[\s*[-\d\[]|(np\.)?array\()|<- *\w+\()",
    "MATLAB rows, which end in a semicolon": r"\A\s*\[? *(-?[\d.]+ +)+-?[\d.]+ *;\s*-?[\d.]+ +-?\d",
    "ARFF": r"(?i)^@relation\s",
    "YAML": r"\A(%YAML|(---\n)?(\w+:\n *)?- +([^\W\d]\w*: |\[))",
    "Gephi's GDF": r"\Anodedef>",
    "graph6 or sparse6": r"\A>>(graph|sparse)6<<",
    "UCINET DL": r"(?i)\Adl[\s,]+n\s*=",
    "DIMACS for another problem": r"^p (cnf|sp|max|min|asn) +\d+ +\d+ *$",
    "DOT": r"^[ \t]*(strict\s+)?(di)?graph\b[^\n{]*\{ *$",
    "Trivial Graph Format (TGF)": r"\A(\d+( .*)?\n)+#\n\d+ \d",
    "adjlist": r"\A#.*\n# GMT .*\n#.*\n",
}
_SUFFIXES = {
    **{f".{name}": name for name in ("json", "mtx", "graphml", "gexf", "gml", "cats", "npy", "npz", "xlsx")},
    **{".jsonl": "json", ".ndjson": "json", ".xlsm": "xlsx", ".graph": "metis", ".metis": "metis"},
    **{".tgf": "Trivial Graph Format (TGF)", ".adjlist": "adjlist", ".sif": "Cytoscape's SIF"},
}


def binary_format(head: bytes, source: str) -> str | None:
    """A binary format that MAOM does not read is refused by its name."""
    for name, mark in (_BINARY | _FOREIGN_BINARY).items():
        if re.match(mark, head, re.DOTALL):
            if name in _BINARY:
                return name
            raise InputError(f"{source}: is {name}, which is not read; save the table as .csv or .xlsx")
    return None


def text_format(head: str, suffix: str) -> str | None:
    if suffix == ".col" and re.match(r"\s*[cpe]\s", head):
        return "dimacs"
    found = (name for name, mark in _TEXT.items() if re.search(mark, head[:20_000], re.MULTILINE))
    return next(found, _SUFFIXES.get(suffix))


def wrong_format(source: str, name: str, wanted: str) -> InputError:
    return InputError(f"{source}: looks like {name}, which is not read as {wanted}; save it as .csv or .xlsx")
