"""Writes a known problem in the forms that people and their programs give to tables."""

import csv
import gzip
import io
import json
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

NAMES = {
    "english": [
        "Goods in",
        "Saw",
        "Drill",
        "Paint shop",
        "Assembly",
        "Testing",
        "Packing",
        "Dispatch",
        "Yard",
    ],
    "german": [
        "Wareneingang",
        "Säge",
        "Fräse",
        "Lackiererei",
        "Montage",
        "Prüfung",
        "Büro",
        "Versand",
        "Hof",
    ],
    "russian": ["Приёмка", "Пила", "Сверло", "Покраска", "Сборка", "Контроль", "Упаковка", "Склад", "Двор"],
    "japanese": ["受入", "切断", "穴あけ", "塗装", "組立", "検査", "梱包", "出荷", "倉庫"],
    "from 1": [str(number) for number in range(1, 10)],
    "from 0": [str(number) for number in range(9)],
    "room numbers": ["101", "102", "105", "201", "204", "210", "301", "302", "340"],
    "letters": list("ABCDEFGHI"),
    "codes": [f"D{number}" for number in range(1, 10)],
}
TOTALS = ["Total", "All", "Suma", "Gesamtergebnis", "Totale complessivo", "合計", "Итого", "Total trips"]
ENDS = [("from", "to"), ("Source", "Target"), ("de", "vers"), ("Откуда", "Куда"), ("dept_a", "dept_b")]
AXES = [("x", "y"), ("Centroid X", "Centroid Y"), ("POINT_X", "POINT_Y"), ("X [m]", "Y [m]"), ("Ost", "Nord")]
RATINGS = {"A": 4, "E": 3, "I": 2, "O": 1, "U": 0, "X": -1}


@dataclass
class Written:
    """A table, with the names and the matrix that it stands for."""

    rng: object
    names: list | None
    matrix: np.ndarray
    rows: list = field(default_factory=list)
    has_header: bool = True
    is_list: bool = False
    habits: list = field(default_factory=list)
    skipped: list = field(default_factory=list)
    """Texts that are no part of the problem, of which the notices must tell."""
    is_doubtful: bool = False
    """Whether it can be read another way, so that it may be refused. Every other table is an ordinary one."""

    def has(self, habit, chance=0.2):
        if self.rng.random() < chance:
            self.habits.append(habit)
        return habit in self.habits

    def add_column(self, title, cells, first=False):
        cells = [title, *cells] if self.has_header else list(cells)
        cells += [None] * (len(self.rows) - len(cells))
        self.rows = [
            [cell, *row] if first else [*row, cell] for cell, row in zip(cells, self.rows, strict=True)
        ]
        self.skipped += [title] * bool(self.has_header and title)

    def add_notes(self):
        notes = [
            self.rng.choice([None, "by fork lift", "estimate"]) for _ in self.rows[self.has_header + 1 :]
        ]
        self.add_column(
            self.rng.choice(["Notes", "Bemerkung", "備考"]), ["counted in May", "counted in May", *notes[1:]]
        )


def written_flow(rng, size):
    names = NAMES[rng.choice(list(NAMES))][:size]
    scale, density, most = rng.choice([1, 1, 1, 0.25]), rng.choice([0.3, 0.6, 1]), rng.choice([3, 9, 200])
    matrix = (
        np.array([[rng.randint(1, most) * (rng.random() < density) for _ in names] for _ in names]) * scale
    )
    np.fill_diagonal(matrix, 0)
    for step in range(size - 1):
        matrix[step, step + 1] = rng.randint(1, most) * scale
    table = Written(rng, names, matrix)
    rng.choice([chart, chart, chart, listing, listing, bare, relationships, letter_pairs])(table)
    return table


def written_locations(rng, size):
    """The role of the table, and the table, whose matrix has the distances along the axes."""
    names = rng.choice([[f"R{number}" for number in range(1, 10)], NAMES["room numbers"], NAMES["german"]])[
        :size
    ]
    points = np.array(rng.sample([(x, y) for x in range(0, 50, 5) for y in range(0, 24, 6)], size))
    table = Written(rng, names, np.abs(points[:, None] - points).sum(axis=2))
    if rng.random() < 0.6:
        coordinates(table, points)
        return "coordinates", table
    rng.choice([distance_chart, distance_chart, distance_list])(table)
    return "distance", table


def chart(table):
    rng, names, matrix = table.rng, table.names, table.matrix
    down, across = list(range(len(names))), list(range(len(names)))
    top, side, is_numbered = list(names), list(names), names[0].isdecimal()
    if table.has("different ends"):
        matrix[-1], matrix[:, 0] = 0, 0
        down, across = down[:-1], across[1:]
    elif not is_numbered and table.has("numbered columns", 0.15):
        top = [
            f"{rng.choice(['', 'V']) if number == 1 else ''}{number}" for number in range(1, len(names) + 1)
        ]
        top = [f"V{number}" for number in range(1, len(names) + 1)] if top[0] == "V1" else top
    elif not is_numbered and table.has("numbered rows", 0.1):
        side = [str(number) for number in range(len(names))]
    elif table.has("shuffled columns", 0.15):
        rng.shuffle(across)
    zero, diagonal = rng.choice([0, 0, None, "-", "NA"]), rng.choice([0, 0, None, "-", "X", "\\"])
    table.habits += [f"zero {zero}", f"diagonal {diagonal}"]
    body = [[matrix[i, j].item() or (diagonal if i == j else zero) for j in across] for i in down]
    corner = rng.choice([None, None, "From/To", "Abteilung"])
    table.rows = [
        [corner, *(top[j] for j in across)],
        *([side[i], *line] for i, line in zip(down, body, strict=True)),
    ]
    total, shown = rng.choice(TOTALS), matrix[np.ix_(down, across)]
    if table.has("column of totals", 0.25):
        table.add_column(total, shown.sum(axis=1).tolist())
    if table.has("row of totals", 0.8 if "column of totals" in table.habits else 0.1):
        table.rows.append(
            [total, *shown.sum(axis=0).tolist(), *[shown.sum().item()] * ("column of totals" in table.habits)]
        )
        table.skipped.append(total)
        if len(down) > 3 and "column of totals" in table.habits and table.has("totals on top"):
            table.rows.insert(1, table.rows.pop())
    if table.has("notes"):
        table.add_notes()
    width = len(table.rows[0])
    if table.has("units", 0.15):
        table.rows.insert(1, [None, *["loads/day"] * len(across)] + [None] * (width - 1 - len(across)))
        table.skipped.append("loads/day")
    if table.has("banner", 0.15):
        table.rows.insert(0, [*rng.choice([["From", "To"], [None, "Nach"]]), *[None] * (width - 2)])
    table.is_doubtful = "different ends" in table.habits and is_numbered


def listing(table):
    rng, names, matrix = table.rng, table.names, table.matrix
    table.is_list = True
    ends, is_numbered = rng.choice(ENDS), names[0].isdecimal()
    body = [[names[i], names[j], matrix[i, j].item()] for i, j in np.argwhere(matrix)]
    if is_numbered and table.has("2.0 for 2"):
        body = [[origin, f"{target}.0", amount] for origin, target, amount in body]
    elif len(names[0]) > 2 and not is_numbered and table.has("full stop"):
        body[-1][0] += "."
    table.has_header = is_numbered or not table.has("no header")
    table.rows = [[*ends, rng.choice(["trips", "loads", "Menge"])]] * table.has_header + body
    if table.has("total"):
        total = rng.choice(TOTALS)
        table.rows.append([total, rng.choice([None, total]), matrix.sum().item()])
        table.skipped.append(total)
    # A refusal settles one doubt, so a table has at most one.
    if table.has_header and "full stop" not in table.habits and table.has("cost column"):
        table.add_column("cost", [rng.randint(1, 5) for _ in body])
    if table.has("notes"):
        table.add_notes()
    if table.has_header and table.has("row numbers"):
        table.add_column(None, list(range(1, len(table.rows))), first=True)
    elif table.has_header and table.has("units", 0.15):
        table.rows.insert(1, [None, None, "per day", *[None] * (len(table.rows[0]) - 3)])
        table.skipped.append("per day")
    table.is_doubtful = "full stop" in table.habits or "cost column" in table.habits


def bare(table):
    zero = table.rng.choice([0, 0, "NA"])
    table.rows = [
        [cell or (zero if i != j else 0) for j, cell in enumerate(line)]
        for i, line in enumerate(table.matrix.tolist())
    ]
    table.has_header = table.has("top only", 0.3) and not table.names[0].isdecimal()
    if table.has_header:
        table.rows.insert(0, list(table.names))
    elif not table.names[0].isdecimal() and table.has("side only", 0.4):
        table.rows = [[name, *row] for name, row in zip(table.names, table.rows, strict=True)]
    else:
        table.names = None
    table.habits.append("bare")


def relationships(table):
    rng, names, size = table.rng, table.names, len(table.names)
    letters = {(i, j): rng.choice("AEIOUUUX") for i in range(size) for j in range(i + 1, size)} | {
        (0, 1): "A",
        (1, 2): "E",
    }
    table.matrix = np.zeros((size, size), int)
    for cell, letter in letters.items():
        table.matrix[cell] = RATINGS[letter]
    table.habits.append("ratings")
    if table.has("rated list", 0.3):
        table.is_list = True
        table.rows = [[*rng.choice(ENDS[:2] if names[0].isdecimal() else ENDS), "closeness"]]
        table.rows += [[names[i], names[j], letter] for (i, j), letter in letters.items()]
        return
    if table.has("both triangles", 0.4):
        letters |= {(j, i): letter for (i, j), letter in letters.items()}
        table.matrix = table.matrix + table.matrix.T
    diagonal, reason = rng.choice([None, "-", "X"]), "/2" * table.has("reasons")
    table.rows = [[rng.choice([None, "Dept"]), *names]]
    table.rows += [
        [name, *(diagonal if i == j else letters.get((i, j)) and letters[i, j] + reason for j in range(size))]
        for i, name in enumerate(names)
    ]


def letter_pairs(table):
    rng, size = table.rng, len(table.names)
    keys = [*"the", *rng.sample([*'aon"#,.; '], size - 3)]
    table.names, table.is_list = ["space" if key == " " else key for key in keys], True
    is_joined = table.has("letter pairs", 0.6)
    pairs = [(keys[i], keys[j], table.matrix[i, j].item()) for i, j in np.argwhere(table.matrix)]
    table.rows = [["bigram", "count"] if is_joined else ["from", "to", "count"]]
    table.rows += [
        [first + second, count] if is_joined else [first, second, count] for first, second, count in pairs
    ]
    table.habits.append("keys")


def coordinates(table, points):
    rng, titles = table.rng, table.rng.choice(AXES)
    table.is_list = True
    table.rows = [
        [rng.choice(["room", "Raum", "Name"]), *titles],
        *([name, *point] for name, point in zip(table.names, points.tolist(), strict=True)),
    ]
    if titles in AXES[:4] and table.has("y first"):
        table.rows = [[name, y, x] for name, x, y in table.rows]
    if table.has("size column", 0.4):
        title, sizes = rng.choice(["Area", "Fläche (m²)", "Plätze"]), [rng.randint(10, 90) for _ in points]
        table.add_column(title, sizes)
        table.is_doubtful = title == "Plätze"
        if table.has("total"):
            table.rows.append([total := rng.choice(TOTALS), None, None, sum(sizes)])
            table.skipped.append(total)
    if table.has("notes"):
        table.add_notes()
    if table.has("units", 0.15):
        table.rows.insert(1, [None, "metres", "metres", *[None] * (len(table.rows[0]) - 3)])
        table.skipped.append("metres")


def distance_chart(table):
    rng, names, size = table.rng, table.names, len(table.names)
    half = rng.choice([None, None, "upper", "lower"])
    blank, diagonal = rng.choice([None, "NA"]), rng.choice([0, 0, None, "X"])
    table.habits += [f"half {half}", f"blank {blank}", f"diagonal {diagonal}"]
    shown = {None: lambda i, j: True, "upper": lambda i, j: i < j, "lower": lambda i, j: i > j}[half]
    down, across = list(range(size)), list(range(size))
    if half and table.has("no empty row and column", 0.4):
        down, across = (down[:-1], across[1:]) if half == "upper" else (down[1:], across[:-1])
    corner = rng.choice([None, "metres"])
    table.rows = [[corner, *(names[j] for j in across)]]
    table.rows += [
        [
            names[i],
            *(diagonal if i == j else table.matrix[i, j].item() if shown(i, j) else blank for j in across),
        ]
        for i in down
    ]


def distance_list(table):
    table.is_list = True
    table.rows = [[*table.rng.choice(ENDS[:2] if table.names[0].isdecimal() else ENDS), "metres"]]
    table.rows += [
        [table.names[i], table.names[j], table.matrix[i, j].item()]
        for i, j in np.argwhere(np.triu(table.matrix))
    ]


def saved(table, stem):
    """The path of a file, or a data frame."""
    rng, rows = table.rng, table.rows
    is_plain = table.has_header and not {"banner", "units"} & set(table.habits)
    # In a data frame, an index that counts from 0 holds positions, whatever the columns are called.
    is_frame = is_plain and not ("different ends" in table.habits and table.names[0] == "0")
    form = rng.choice(
        ["text"] * 6 + ["workbook"] + ["frame"] * is_frame + ["json"] * (is_plain and table.is_list)
    )
    table.habits.append(form)
    if form == "json":
        records = [dict(zip([title or "" for title in rows[0]], row, strict=True)) for row in rows[1:]]
        Path(f"{stem}.json").write_text(json.dumps(records))
        return f"{stem}.json"
    if form == "frame":
        is_indexed = (not table.is_list and "bare" not in table.habits) or rows[0][0] is None
        return pd.read_csv(
            io.StringIO(_text(rows, ",", csv.QUOTE_MINIMAL)), index_col=0 if is_indexed else None
        )
    width = len(rows[0])
    if table.has("empty column", 0.1) and table.has_header:
        rows, width = [[*row[:2], None, *row[2:]] for row in rows], width + 1
    if table.has("margin", 0.1):
        rows, width = [[None, *row] for row in rows], width + 1
    padding = [None] * (width - 1) * (rng.random() < 0.5)
    if table.has("title"):
        rows = [["Survey of week 12", *padding], *[[]] * (rng.random() < 0.5), *rows]
        table.skipped.append("Survey of week 12")
    if table.has("footnote"):
        rows = [
            *rows,
            *[[]] * (not table.has_header or rng.random() < 0.5),
            ["Source: the porters", *padding],
        ]
        table.skipped.append("Source: the porters")
    if form == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(
                [int(cell) if isinstance(cell, str) and cell.isdecimal() else cell for cell in row]
            )
        book.save(f"{stem}.xlsx")
        return f"{stem}.xlsx"
    separator = rng.choice(",,;\t")
    quoting = rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_NONNUMERIC])
    if separator == "\t" and "keys" in table.habits:
        quoting = csv.QUOTE_NONE
    table.habits.append(f"separator {separator!r}")
    data = _text(rows, separator, quoting).encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))
    name = f"{stem}.csv" + ".gz" * table.has("gzip", 0.1)
    Path(name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return name


def _text(rows, separator, quoting):
    def shown(cell):
        is_fraction = isinstance(cell, float) and separator == ";"
        return f"{cell:g}".replace(".", ",") if is_fraction else cell

    quote = None if quoting == csv.QUOTE_NONE else '"'
    writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting, quotechar=quote)
    writer.writerows([shown(cell) for cell in row] for row in rows)
    return text.getvalue()


def is_read_as_written(table, names, matrix):
    if table.names is None or names is None:
        return (names, matrix.tolist()) == (table.names, table.matrix.tolist())
    found, meant = ([name.casefold() for name in each] for each in (names, table.names))
    if sorted(found) != sorted(meant):
        return False
    order = [found.index(name) for name in meant]
    return matrix[np.ix_(order, order)].tolist() == table.matrix.tolist()
