import pytest

from maom.core.errors import InputError

NAMES = ("Café", "X ray", "Lab")
FLOW = [[0, 1200, 2.5], [3, 0, 0], [0, 7, 0]]
CLEAN = ",Café,X ray,Lab\nCafé,0,1200,2.5\nX ray,3,0,0\nLab,0,7,0\n"
BARE = "0,1200,2.5\n3,0,0\n0,7,0\n"
LIST = "from,to,amount\nCafé,X ray,1200\nCafé,Lab,2.5\nX ray,Café,3\nLab,X ray,7\n"

HABITS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "code fence": lambda text: f"```csv\n{text}```\n",
    "separate accents": lambda text: text.replace("é", "e\u0301"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "double spaced": lambda text: text.replace("\n", "\r\r\n"),
    "no last newline": str.rstrip,
    "decimal comma": lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "declared separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "thousands": lambda text: text.replace("1200", '"1,200"'),
    "spaced thousands": lambda text: text.replace("1200", "1\N{NO-BREAK SPACE}200"),
    "money": lambda text: text.replace("1200", '"$1,200.00"'),
    "exponent": lambda text: text.replace("1200", "1.2E+03"),
    "title": lambda text: "Trips per week\n\n" + text,
    "padded title": lambda text: "Trips per week,,\n,,\n" + text,
    "comment": lambda text: "# trips, weekly, by hand, roughly\n" + text,
    "footnote": lambda text: text + "\nSource: the porters\n",
    "empty rows": lambda text: text.replace("\n", "\n,,\n", 1) + ",,\n\n",
    "empty last column": lambda text: text.replace("\n", ",\n"),
    "empty first column": lambda text: "".join(f",{line}\n" for line in text.splitlines()),
    "stray spaces": lambda text: text.replace(",", " , "),
    "all quoted": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    "blank for zero": lambda text: text.replace(",0", ","),
    "dash for zero": lambda text: text.replace(",0", ",-"),
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("text", [CLEAN, BARE, LIST], ids=["named", "bare", "list"])
def test_a_file_as_people_save_it_gives_the_clean_result(load, text, habit):
    problem = load(flow=HABITS[habit](text))
    assert problem.flow.tolist() == FLOW
    assert problem.facilities == (None if text is BARE else NAMES)


@pytest.mark.parametrize(
    "text",
    [
        "from/to,LAB,x  ray,cafe\u0301\nCafé,2.5,1200,0\nX ray,0,0,3\nLab,0,7,0\n",
        "Café,X ray,Lab\n" + BARE,
        "Trips,weekly\n" + CLEAN,
        "Year,2024\n" + CLEAN,
        "Café,X ray,Lab\n" + CLEAN.split("\n", 1)[1],
        CLEAN.split("\n", 1)[1],
        "Trips\nCafé,,1200,2.5\nX ray,3,,\nLab,,7,\n",
        'Café  "X ray" Lab\nCafé 0 1200 2.5\n"X ray" 3 0 0\nLab 0 7 0\n',
        "| |Café|X ray|Lab|\n|---|---|---|---|\n|Café|0|1200|2.5|\n|X ray|3|0|0|\n|Lab|0|7|0|\n",
        ",Café,X ray,Lab,Total\nCafé,0,1200,2.5,1202.5\nX ray,3,0,0,3\nLab,0,7,0,7\n"
        "Total,3,1207,2.5,1212.5\n",
        LIST.split("\n", 1)[1],
        LIST.replace("from,to,amount", "de,vers,trajets"),
        LIST.replace("Lab,X ray,7", "lab,X RAY,3\nLAB,x ray,4"),
        "Trips,Target,Note,Source\n1200,X ray,,Café\n2.5,Lab,few,Café\n3,Café,,X ray\n7,X ray,,Lab\n",
    ],
)
def test_names_are_found_in_every_layout(load, text):
    problem = load(flow=text)
    assert (problem.flow.tolist(), problem.facilities) == (FLOW, NAMES)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",101,205,7\n101,0,1200,2.5\n205,3,0,0\n7,0,7,0\n", ("101", "205", "7")),
        ("room,7,205,101\n101,2.5,1200,0\n205,0,0,3\n7,0,7,0\n", ("101", "205", "7")),
        (",1,2,3\n1,,1200,2.5\n2,3,,\n3,,7,\n", ("1", "2", "3")),
        ("0,1,2\n" + BARE, ("0", "1", "2")),
        ("from,to,amount\n10,2,7\n1,2,1200\n1,10,2.5\n2,1,3\n", ("1", "2", "10")),
        (",Source,Target,#3\nSource,0,1200,2.5\nTarget,3,0,0\n#3,0,7,0\n", ("Source", "Target", "#3")),
        ("Trips in one week\n 0  1200 2.5\n 3  0 0\n 0  7 0\n", None),
    ],
)
def test_numbers_and_keywords_can_be_names(load, text, names):
    problem = load(flow=text)
    assert (problem.flow.tolist(), problem.facilities) == (FLOW, names)


def test_clean_files_cause_no_notice(load, notices):
    for text in (CLEAN, BARE, LIST):
        load(flow=text)
    assert notices == []


@pytest.mark.parametrize("text", [",10,20\n10,,10\n20,10,\n", ",5,9\n5,,4\n9,4,\n"])
def test_a_blank_diagonal_does_not_make_the_first_row_names(load, text):
    assert load(distance=text).distance.shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("0;1,234\n1;0", ",", 1.234),
        ("0;1,234\n1;0", ".", 1234),
        ("0;1.234\n1;0", ",", 1234),
        ("0;1,234\n0,5;0", None, 1.234),
        ("0;(1,5)\n1;0", None, -1.5),
        ("0;0,234\n1;0", None, 0.234),
        ("0;1,234,567\n1;0", None, 1234567),
    ],
)
def test_the_decimal_mark_is_given_or_proven(load, text, decimal, value):
    assert load(flow=text, decimal=decimal).flow[0, 1].item() == value


def test_another_code_page_can_be_named(load):
    assert (
        load(flow="from,to,amount\nŁódź,Brno,1\n".encode("cp1250"), encoding="cp1250").facilities[0] == "Łódź"
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"flow": " \n"}, "flow.csv: is empty"),
        ({"flow": b"PK\x03\x04"}, "flow.csv: is a zip archive"),
        ({"flow": b"0,\x81\n"}, "flow.csv: is not valid .*--encoding"),
        ({"flow": CLEAN.replace("3,0,0", "3,0")}, "flow.csv, line 3: has 3 cells where 4"),
        ({"flow": CLEAN.replace("1200", "1,200")}, "flow.csv, line 2: has 5 cells where 4"),
        ({"flow": BARE.replace("3,0,0", "3,0")}, "flow.csv, line 2: has 2 cells where 3"),
        ({"flow": BARE.replace("3,0,0", "3,0,0,1")}, "flow.csv, line 2: has 4 cells where 3"),
        ({"flow": CLEAN.replace("7", "seven")}, "flow.csv, line 4, column 3: 'seven' is not"),
        ({"flow": BARE.replace("1200", "inf")}, "flow.csv, line 1, column 2: 'inf' is not"),
        ({"flow": BARE.replace("7", "7²")}, "line 3, column 2"),
        ({"flow": BARE.replace("7", "9007199254740993")}, "too large to hold exactly"),
        ({"flow": BARE.replace("7", "1e999")}, "line 3, column 2"),
        ({"flow": CLEAN.replace("\nLab", "\nCafé")}, "flow.csv, line 4, column 1: duplicate"),
        ({"flow": CLEAN.replace("\nLab", "\n")}, "flow.csv, line 4, column 1: a name is missing"),
        ({"flow": CLEAN.replace("Lab\n", "Lob\n")}, "line 1, column 4: .*'Lob' has only a column"),
        ({"flow": CLEAN.replace("\nLab", '\n"Lab')}, "flow.csv, line 4: a quotation mark"),
        ({"flow": "0;1,234\n1;0\n"}, "line 1, column 2: '1,234' could be read in two ways"),
        ({"flow": "0;1.234\n1;0\n"}, "line 1, column 2: '1.234' could be read in two ways"),
        ({"flow": "0;1,5\n1.5;0\n"}, "'1.5' is not a number where the decimal mark is ','"),
        ({"flow": LIST + "Lab,Café\n"}, "flow.csv, line 6: has 2 cells where 3"),
        ({"flow": LIST + "Lab\n"}, "flow.csv, line 6: has only 'Lab' where 3"),
        ({"flow": "from,to,amount\n"}, "flow.csv, line 1: is a header with no rows"),
        ({"flow": ("0," * 4999 + "0\n") * 120}, "120 rows and 5000 columns"),
        ({"flow": "".join(f"a{i},b{i},1\n" for i in range(8001))}, "size 16002 is too large"),
        ({"coordinates": "0,0\n" * 16001}, "coordinates.csv: size 16001 is too large"),
        ({"coordinates": "name,x,y\nA,0,0\na,1,1\n"}, "coordinates.csv, line 3, column 1: duplicate"),
        ({"coordinates": "0,0\n1,1\n", "metric": "taxi"}, "unknown metric"),
        ({"distance": "from,to,km\nA,B,1\nB,C,1\n"}, "distance.csv: no distance from 'A' to 'C'"),
        ({"distance": "from,to,km\nA,B,1\nA,B,2\n"}, "distance.csv: gives two different distances"),
        ({"flow": CLEAN, "distance": "0,1\n1,0\n"}, "flow.csv has 3 facilities, but distance.csv has only 2"),
        ({"flow": "A,B,1\n", "linear": ",P,Q,R,S\nA,1,1,1,1\nZ,1,1,1,1\n"}, "linear.csv, line 3.*'Z'"),
        ({"flow": CLEAN, "fix": ["Lab=P", "Café=P"]}, "fix 'Café=P'.*cannot both"),
        ({"flow": CLEAN, "fix": ["0=P"]}, "fix '0=P': unknown facility"),
        ({"forbid": ["0"]}, "FACILITY=LOCATION"),
        ({"encoding": "klingon"}, "unknown encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_place(load, given, cause):
    with pytest.raises(InputError, match=cause):
        load(**given)
