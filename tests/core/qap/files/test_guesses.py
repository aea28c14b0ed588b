"""What is skipped or guessed in a table gets a notice, and an option settles it."""

import re

import numpy as np
import pandas as pd
import pytest

from maom.core.errors import InputError

NAMES = ("Office", "Store", "Shop")
FLOW = [[0, 30, 6], [1, 0, 8], [2, 20, 0]]
ROWS = "Office,0,30,6\nStore,1,0,8\nShop,2,20,0\n"
CHART = ",Office,Store,Shop\n" + ROWS
PAIRS = "Office,Store,30\nOffice,Shop,6\nStore,Office,1\nStore,Shop,8\nShop,Office,2\nShop,Store,20\n"
LIST = "from,to,trips\n" + PAIRS


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Trips\n" + CHART, "'Trips' was skipped as a title; to settle it, give --range flow=A2:D5"),
        ("# by hand\n" + CHART, "'# by hand' was skipped as a comment"),
        (CHART + "Counted in May\n", "'Counted in May' was skipped as a footnote"),
        (CHART + "\n,P,Q\nP,0,5\nQ,5,0\n", "'P, Q' was skipped as a footnote, with 2 more rows (7, 8)"),
        (",Office,Store,Shop\nunit,t,t,t\n" + ROWS, "'unit, t, t, t' was skipped"),
        (",Office,Store,Shop,Remark\n" + ROWS.replace("8", "8,rough"), "column 'Remark' was skipped"),
        (CHART.replace(",8", ",8,rough"), "column 5 was skipped"),
        (",,Office,Store,Shop\nFrom,Office,0,30,6\n,Store,1,0,8\n,Shop,2,20,0\n", "column 1 was skipped"),
        (
            "Dept,Staff,Office,Store,Shop\nOffice,4,0,30,6\nStore,9,1,0,8\nShop,3,2,20,0\n",
            "but no row: 'Staff'",
        ),
        ("Shop,Store,Office,\n-,-,-,\n6,30,0,Office\n8,0,1,Store\n0,20,2,Shop\n", "'-, -, -' was skipped"),
        (",Off,Sto,Sho\n" + ROWS, "paired in order"),
        (",OFFICE.,Ｓｔｏｒｅ,Shop\n" + ROWS, "'OFFICE.' with 'Office'"),  # noqa: RUF001
        (CHART.replace(",0", ",self"), "'self' was read as a blank, with 2 more"),
        (",Office,Store,Shop,Out\nOffice,0,30,6,36\nStore,1,0,8,9\nShop,2,20,0,22\n", "totals 'Out'"),
        (",Office,Store,Shop,%\nOffice,0,30,6,54%\nStore,1,0,8,13%\nShop,2,20,0,33%\n", "'%' was skipped"),
        (CHART + ",3,50,14\n", "line 5: the row of totals was skipped"),
        (
            ",Σ,Office,Store,Shop\nΣ,67,3,50,14\nOffice,36,0,30,6\nStore,9,1,0,8\nShop,22,2,20,0\n",
            "totals 'Σ'",
        ),
        (
            ",Office,Mind,Store,Shop\nOffice,0,36,30,6\nMind,3,67,50,14\nStore,1,9,0,8\nShop,2,22,20,0\n",
            "row of totals 'Mind'",
        ),
        (
            ",Office,Store,Shop,All\nAll,3,50,14,67\nOffice,0,30,6,36\nStore,1,0,8,9\nShop,2,20,0,22\n",
            "line 2: the row of totals 'All'",
        ),
        (
            ",Office,Store,Shop,Σ,%\nOffice,0,30,6,36,53.7\nStore,1,0,8,9,13.4\nShop,2,20,0,22,32.8\n"
            "Σ,3,50,14,67,100\n%,4.5,74.6,20.9,100,\n",
            "row of totals 'Σ, %'",
        ),
        (
            ",1,2,3,Sent\nOffice,-,30,6,36\nStore,1,-,8,9\nShop,2,20,-,22\nReceived,3,50,14,\n",
            "column of totals 'Sent'",
        ),
        (
            "Dept,1,2,3,\nOffice,0,30,6,36\nStore,1,0,8,9\nShop,2,20,0,22\n,3,50,14,67\n",
            "line 5: the row of totals was skipped",
        ),
        (CHART + "\nCosts\n" + CHART.replace("30", "9"), "'Costs' was skipped as a footnote, with 4 more"),
        (
            ",Office,Store,Shop,(vide)\nOffice,0,30,6,\nStore,1,0,8,\nShop,2,20,0,\n(vide),,,,\n",
            "the empty row and column '(vide)'",
        ),
        (
            "from,to,May,June,Year\n" + re.sub(r"\d+", lambda n: f"1,{int(n[0]) - 1},{n[0]}", PAIRS),
            "from column 'Year', not 'June', 'May'",
        ),
        ("sent from,sent to,n\n" + PAIRS, "from column 'sent from' to column 'sent to'"),
        ("To/From" + CHART, "each row was read as an origin"),
        ("level_0,level_1,0\n" + PAIRS, "from column 'level_0'"),
        ("from,to,n\n-,-,1/d\n" + PAIRS, "'-, -, 1/d' was skipped"),
        (LIST + "Razem,,67\n", "totals 'Razem'"),
        (LIST.replace("Store,Office", "Office Σ,,36\nStore,Office"), "totals 'Office Σ'"),
        (LIST + "Office,All,36\nStore,All,9\nShop,All,22\n", "and 2 more rows: the row of totals"),
        (
            LIST.replace("Office,Shop", ",Shop")
            .replace("Store,Shop", ",Shop")
            .replace("Shop,Store", ",Store"),
            "above",
        ),
        (LIST.replace("Store,Office", "Basement\nStore,Office"), "'Basement' was skipped"),
        (LIST.replace("Shop,Store", "Ｓｈｏｐ,Store"), "as 'Shop'; to keep them apart, give --exact-names"),  # noqa: RUF001
        (
            "de,vers,n\n" + PAIRS,
            "from column 'de' to column 'vers'; to settle it, give --columns flow=de,vers,n",
        ),
        ("".join(f"cart,{line}\n" for line in PAIRS.splitlines()), "from column 2 to column 3"),
        (LIST.replace("\n", " kg\n"), "the unit 'kg'"),
    ],
)
def test_the_table_is_found_and_the_rest_is_named(load, notices, text, notice):
    problem = load(flow=text)
    assert (problem.facilities, problem.flow.tolist()) == (NAMES, FLOW)
    assert notice in "\n".join(notices)
    assert problem.reading.notices == notices


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (CHART[: CHART.rindex("Shop")], "'Shop' has only a column; the rest was taken to be empty, unless"),
        (LIST + "Ofice,Shop,1\n", "'Office' and 'Ofice' look alike"),
        (LIST + "Shop!,Store,1\n", "'Shop' and 'Shop!' look alike"),
        ("from,to,n\n007,8,1\n7,9,2\n", "'007' and '7' look alike"),
        (",A,B,Out\nA,1.11,3.33,4.4\nB,2.22,1.11,3.3\nIn,3.3,4.4,\n", "the row of totals 'In'"),
        (LIST + "〃,Store,1\n", "'〃' was read as a name"),
        (LIST + "Shop,NA,1\n", "'NA' was read as a name"),
        (",A,B,All\nA,0,3,9\nB,2,0,5\nAll,7,4,20\n", "the last row and column were read as data"),
        (",A,B,All\nA,0,3,9\nB,2,0,5\nAll,7,4,20\n", "if they are totals, give --range flow=A1:C3;"),
        (",A,B,Staff\nA,0,3,9\nB,2,0,4\n", "what is no facility, give --range flow=A1:C3"),
        (
            "0,20,10,30\n20,0,5,4\n10,0,0,2\n30,7,3,0\n",
            "read as entries; if that is wrong, give --header flow=both",
        ),
        ("a,b,count\na,b,5\nb,c,3\n", "'a, b, count' was read as a header"),
        ("Dept,B,C,D\n0,5,4,1\n1,0,2,9\n2,3,0,3\n3,1,1,0\n", "the first column was read as entries"),
        ("A,,\nB,,\n", "has names and no numbers"),
        ("1,2,5\n2,3,6\n1,3,2\n", "if it is a list, give --columns flow=1,2,3"),
        ("0,1,5\n1,2,5\n2,0,5\n1,0,5\n", "was read as a list"),
        ("from,to\nA,B\nB,C\n", "each row counts as 1"),
        ("0,NaN\n1,0\n", "line 1, column 2: 'NaN' was read as a blank"),
    ],
)
def test_a_doubt_is_told(load, notices, text, notice):
    load(flow=text)
    assert notice in "\n".join(notices)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",1,2,3,\n1,0,30,6,36\n2,1,0,8,9\n3,2,20,0,22\n,3,50,14,67\n", ("1", "2", "3")),
        ("1.0e+00,2.0e+00,30\n1,3.,6\n2,1,1\n2,\u0663,8\n3,1,2\n3,2,20\n", ("1", "2", "3")),
        ("Nr,von,zu,n\n1,1,2,30\n2,1,3,6\n3,2,1,1\n4,2,3,8\n5,3,1,2\n6,3,2,20\n", ("1", "2", "3")),
        ("3 3 6\n1 2 30\n1 3 6\n2 1 1\n2 3 8\n3 1 2\n3 2 20\n", ("1", "2", "3")),
        ("from to n\n#1 #2 30\n#1 #3 6\n#2 #1 1\n#2 #3 8\n#3 #1 2\n#3 #2 20\n", ("#1", "#2", "#3")),
        ("3\n0 30 6\n1 0 8\n2 20 0\n", None),
        ("0, 30, 6\n1, 0, 8\n2, 20, 0\n", None),
        ("from,to,0\n" + PAIRS, NAMES),
        ("from,to,unit cost,n\n" + re.sub(r",(?=\d)", ",4,", PAIRS).replace(",4,", ",5,", 1), NAMES),
    ],
)
def test_numbers_that_name_or_count_are_no_flows(load, text, names):
    problem = load(flow=text)
    assert (problem.facilities, problem.flow.tolist()) == (names, FLOW)


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5, 6], [2, 0, 1, 5, 3, 4, 6]])
def test_subtotals_are_skipped_after_or_before_their_groups(load, order):
    flow = np.array([[0, 5, 3, 1], [2, 0, 4, 6], [1, 7, 0, 2], [3, 3, 1, 0]])
    members = np.array(
        [[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 1, 1], [1] * 4]
    )
    names = ["Saw", "Drill", "Hall", "Paint", "Dry", "Annex", "Alles"]
    problem = load(flow=pd.DataFrame(members @ flow @ members.T, names, names).iloc[order, order].to_csv())
    assert (problem.facilities, problem.flow.tolist()) == (("Saw", "Drill", "Paint", "Dry"), flow.tolist())


def test_numbers_that_add_up_by_chance_are_kept(load, notices):
    assert load(coordinates="room,x,y\nR1,0,0\nR2,10,0\nR3,20,0\nLobby,30,0\n").location_count == 4
    assert load(distance=",P,Q,R,S\nP,,1,2,3\nQ,1,,4,5\nR,2,4,,6\nS,3,5,6,\n").location_count == 4
    products = pd.DataFrame(np.outer([1, 2, 3, 4], [1, 2, 3, 4]), list("ABCD"), list("ABCD"))
    assert load(flow=products.to_csv()).size == 4
    assert load(flow=products.iloc[:3, :3].stack().to_csv(header=False)).size == 3
    assert load(flow="Lab,Ward,3\nLab,Sum,3\nWard,Sum,1\nSum,Ward,2\n").flow.sum() == 9
    assert load(flow="0,1,1\n1,0,1\n1,1,0\n", coordinates="x,y\n1,0\n0,1\n0,0\n1,1\n").location_count == 4
    assert load(flow="A,B,1\nB,C,2\nA,C,3\n").flow.sum() == 6
    assert notices == []


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Trips\n" + CHART + "\nSource: the porters\n", {"range": {"flow": "A2:D5"}}),
        ("".join(f"9,{line},9\n" for line in CHART.splitlines()), {"range": "flow=B:E"}),
        (
            "to,cost,from,n\n"
            + "".join(f"{b},1,{a},{n}\n" for a, b, n in (line.split(",") for line in PAIRS.split())),
            {"columns": {"flow": ["From", "to", "n"]}},
        ),
        ("de,vers,n\n" + PAIRS, {"columns": ["flow=A,B,C"]}),
        (PAIRS.replace("\n", ",7\n"), {"columns": {"flow": [1, 2, 3]}}),
        (
            "Dept,Office,Staff,Store,Shop\nOffice,0,4,30,6\nStore,1,9,0,8\nShop,2,3,20,0\n",
            {"columns": {"flow": "Dept,Office,Store,Shop"}},
        ),
    ],
)
def test_an_option_leaves_nothing_to_guess(load, notices, text, options):
    problem = load(flow=text, **options)
    assert (problem.facilities, problem.flow.tolist(), notices) == (NAMES, FLOW, [])


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        (",1,2\n1,,5\n2,5,\n", {"header": {"flow": "none"}}, None),
        (",7,4\n7,,5\n4,5,\n", {"header": {"flow": "both"}}, ("7", "4")),
        ("7,0,5\n4,5,0\n", {"header": {"flow": "column"}}, ("7", "4")),
        ("7,4\n1,5\n5,1\n", {"header": {"flow": "row"}}, ("7", "4")),
        ("A,a,1\na,A.,2\n", {"exact_names": True}, ("A", "a", "A.")),
        (",A,B,Sum\nA,0,1,1\nB,2,0,2\nSum,2,1,3\n", {"no_totals": True}, ("A", "B", "Sum")),
    ],
)
def test_an_option_overrules_a_guess(load, notices, text, options, names):
    assert (load(flow=text, **options).facilities, notices) == (names, [])


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,-,A,X\nB,,-,E\nC,,,-\n",
        "Dept,A,B,C,TCR\nA,X,a,x,3\nB,,X,e,7\nC,,,X,2\n",
        ",A,B,C\nA,,A/1,X (2)\nB,,,E3\nC,,,\n",
        "-,A,X\n,-,E\n,,-\n",
        ",A,B,C\nA,,A,X\nB,1,,E\nC,2,3,\n",
        ",A,B,C\nA,-,A,X\nB,,-,E\nC,,,-\n\nCode,Meaning,Value\nA,Vital,4\nE,Strong,3\nI,Fair,2\nO,Weak,1\n",
        "from,to,rating,reason\nA,B,A,1\nA,C,X,2\nB,C,E,1\n",
    ],
)
def test_a_relationship_chart_has_weights_that_can_be_set(load, notices, text):
    assert load(flow=text).flow.tolist() == [[0, 4, -1], [0, 0, 3], [0, 0, 0]]
    assert "--ratings A=4,E=3,I=2,O=1,U=0,X=-1" in "\n".join(notices)
    for ratings in ("A=16, x=-0.5", {"A": 16, "X": -0.5}):
        assert load(flow=text, ratings=ratings).flow.tolist() == [[0, 16, -0.5], [0, 0, 3], [0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("th,9\nh ,8\n t,5\n", "space"),
        ('bigram,count\nth,9\n"h,",8\n",t",5\n', ","),
        (',t,h," "\nt,0,9,0\nh,0,0,8\n" ",5,0,0\n', "space"),
        ("TH 9%\nH. 8%\n.T 5%\n", "."),
        ("t h 9\nh # 8\n# t 5\n# a comment\n", "#"),
        ('t\th\t9\nh\t"\t8\n"\tt\t5\n', '"'),
        ('th,9\n"h\n",8\n"\nt",5\n', "enter"),
        ("t h 9\nh , 8\n, t 5\n", ","),
        ('{"th": 9, "h ": 8, " t": 5}', "space"),
    ],
)
def test_any_key_can_stand_in_a_pair_of_letters(load, text, key):
    problem = load(flow=text)
    assert ([name.lower() for name in problem.facilities], problem.flow.tolist()) == (
        ["t", "h", key],
        [[0, 9, 0], [0, 0, 8], [5, 0, 0]],
    )


@pytest.mark.parametrize(
    ("text", "options", "notice"),
    [
        ("room,posY,seats,posX\nA,0,9,0\nB,4,5,3\n", {}, "'seats' was skipped"),
        ("room,x,y\n,m,m\nA,0,0\nB,3,4\n", {}, "'m, m' was skipped"),
        ("Ort,Ost,Nord,m²\nA,0,0,9\nB,3,4,5\nZusammen,,,14\n", {}, "totals 'Zusammen'"),
        ("部屋,面積,X座標,Y座標\nA,9,0,0\nB,5,3,4\n", {}, "'面積' was skipped"),
        ("room,cx1,cx2,rent\nA,0,0,9\nB,3,4,5\n", {}, "'rent' was skipped"),
        ("room,x1,x2,y1,y2\nA,0,1,0,1\nB,3,9,4,9\n", {}, "give --columns coordinates=room,x2,y2"),
        ("Ort,Pult,Ost,Nord\nA,7,0,0\nB,2,3,4\n", {"columns": {"coordinates": "Ort,Ost,Nord"}}, None),
    ],
)
def test_only_the_axes_are_coordinates(load, notices, text, options, notice):
    problem = load(coordinates=text, **options)
    assert (problem.locations, problem.coordinates.tolist()) == (("A", "B"), [[0, 0], [3, 4]])
    assert notice in "\n".join(notices) if notice else notices == []


def test_axes_with_unknown_titles_are_a_guess(load, notices):
    assert load(coordinates="Ort,Ost,Nord,Höhe\nA,0,0,0\nB,3,4,12\n").distance[0, 1] == 13
    assert load(coordinates="A,100,60\nB,101,60\n", metric="haversine").coordinates[0].tolist() == [60, 100]
    assert [notice.split("give ")[1] for notice in notices] == [
        "--columns coordinates=Ort,Ost,Nord",
        "--columns coordinates=1,2,3",
    ]


@pytest.mark.parametrize(("last", "kind"), [("Suma,45,33", "sum"), ("Media,11.25,8.25", "mean")])
def test_a_last_point_that_sums_up_the_others_is_a_doubt(load, notices, last, kind):
    text = f"room,x,y\nA,0,0\nB,12,5\nC,3,20\nD,30,8\n{last}\n"
    assert load(coordinates=text).location_count == 5
    assert f"is the {kind} of the others; to leave it out, give --range coordinates=1:5" in notices.pop()
    assert load(coordinates=text, range={"coordinates": "1:5"}).location_count == 4
    assert notices == []


def test_distances_may_have_further_columns_about_each_location(load, notices):
    problem = load(distance=",P,Q,Lat,Lon\nP,0,7,60,10\nQ,7,0,61,11\n")
    assert problem.distance.tolist() == [[0, 7], [7, 0]]
    assert "but no row: 'Lat', 'Lon'" in notices[0]


def test_a_height_is_an_axis_unless_it_stands_beside_other_sizes(load):
    assert load(coordinates="room,Easting,Northing,Height\nA,0,0,0\nB,3,4,12\n").distance[0, 1] == 13
    assert load(coordinates="room,Easting,Northing,Width,Height\nA,0,0,1,0\nB,3,4,2,12\n").distance[0, 1] == 5


@pytest.mark.parametrize("titles", ["stoplon,stoplat", "INTPTLONG,INTPTLAT", "East,North", "gx,gy"])
def test_degrees_are_found_beside_other_numbers_and_with_the_longitude_first(load, titles):
    problem = load(coordinates=f"site,people,{titles}\nA,900,10,60\nB,4900,11,61\n", metric="haversine")
    assert problem.coordinates.tolist() == [[60, 10], [61, 11]]


def test_ratings_that_weigh_nothing_get_a_notice(load, notices):
    load(flow=CHART, ratings="A=9")
    assert notices == ["flow.csv: has no ratings such as A or E, so --ratings has no effect"]


def test_each_table_is_described(load):
    problem = load(flow=LIST, coordinates="room,x,y\nP,0,0\nQ,1,0\nR,2,0\n", linear="1,2,3\n4,5,6\n7,8,0\n")
    assert list(map(str, problem.reading.tables)) == [
        "flow.csv: 6 flows between 3 facilities, from the columns from, to, trips",
        "coordinates.csv: 3 locations, from the columns room, x, y",
        "linear.csv: the costs of 3 facilities at 3 locations, from a matrix without names",
    ]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (
            {"flow": LIST, "columns": {"flow": "from,to,trps"}},
            "line 1: has no column 'trps'; it has 'from', 'to'",
        ),
        ({"flow": LIST, "columns": {"flow": "1,1,3"}}, "chosen twice"),
        ({"columns": ["from,to,trips"]}, "expected TABLE=VALUE"),
        ({"columns": {"linear": "1,2,3"}}, "no such table"),
        ({"range": {"flow": "D9:A1"}}, "such as B2:F9"),
        ({"range": {"flow": "K9:M12"}}, "range K9:M12: is empty"),
        ({"sheet": {"flow": "Data"}}, "not a workbook"),
        ({"header": {"flow": "top"}}, "choose row, column, both, none"),
        ({"flow": "Dept,1,2,3,4\nIn,0,5,4,0\nSaw,0,0,2,9\nOut,0,3,0,3\n"}, "3 rows and 4 columns"),
        ({"flow": "In,0,5,\nSaw,0,0,\nOut,1,3,\n"}, "3 rows and 2 columns"),
        ({"flow": "route,n\nIn > Saw,5\nSaw > Out,3\n"}, "2 rows and 1 column; a list needs"),
        ({"flow": "Yard,Dock,#REF!\n" + PAIRS}, "line 1, column 3: '#REF!'"),
        ({"flow": "A,B,S0\nB,C,3\nC,A,1\n"}, "line 1, column 3: 'S0'"),
        ({"flow": "F = [0 5;\n3 0];\n"}, "looks like MATLAB"),
        (
            {"flow": "% mine\n%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 5\n2 3 4\n"},
            "Matrix Market",
        ),
        ({"coordinates": ",P,Q,R,S\nx,0,1,2,3\ny,0,5,0,1\n"}, "a row for each axis"),
        ({"ratings": "Q=3"}, "ratings: expected"),
        ({"flow": ",A,B,C\nA,,x,x\nB,x,,x\nC,x,x,\n"}, "write 1 for a link"),
        ({"distance": ",A,B,C\nA,0,NA,1\nB,NA,0,1\nC,1,1,0\n"}, "no distance from 'A' to 'B'"),
        ({"coordinates": "room,x,y\nA,0,0\nB,NA,1\n"}, "line 3, column 2: a coordinate is missing"),
        ({"flow": "A,B,1\n", "linear": ",P,Q,R,S\nA,1,X,1,1\nB,1,1,1,1\n"}, "'X' is not a cost.*--forbid"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_option_or_a_gap_that_matters_is_refused(load, given, cause):
    with pytest.raises(InputError, match=cause):
        load(**given)
