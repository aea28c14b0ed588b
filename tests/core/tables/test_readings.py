"""A table is read the one way that fits it. If two fit, it is refused with an option for each."""

import numpy as np
import pandas as pd
import pytest

from maom import InputError, read_problem

NAMES = ("Office", "Store", "Shop")
FLOW = [[0, 30, 6], [1, 0, 8], [2, 20, 0]]
ROWS = "Office,0,30,6\nStore,1,0,8\nShop,2,20,0\n"
CHART = ",Office,Store,Shop\n" + ROWS
PAIRS = "Office,Store,30\nOffice,Shop,6\nStore,Office,1\nStore,Shop,8\nShop,Office,2\nShop,Store,20\n"
LIST = "from,to,trips\n" + PAIRS
FRAME = pd.DataFrame(FLOW, NAMES, NAMES)
WITH_SUMS = ",Office,Store,Shop,{0}\nOffice,0,30,6,36\nStore,1,0,8,9\nShop,2,20,0,22\n{0},3,50,14,67\n"


def with_column(title, cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(LIST.split(), [title, *cells], strict=True))


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("Plant: North,Week: 12\n\n" + LIST + "\nExported by: Ann,2024\n", "'Exported by: Ann, 2024'"),
        (CHART + "Counted in May\n", "line 5: 'Counted in May'"),
        (",Office,Store,Shop\nunit,t,t,t\n" + ROWS, "'unit, t, t, t'"),
        (",Office,Store,Shop,Remark\n" + ROWS.replace("8", "8,rough"), "column 'Remark'"),
        (WITH_SUMS.format("Grand Total"), "column of totals 'Grand Total'"),
        (CHART.replace("Shop\n", "Shop,(blank)\n").replace("\n", ",\n") + "(blank),,,,\n", "'(blank)'"),
        (LIST + "Total,,67\n", "'Total, 67'"),
        (LIST.replace("Store,Office", "# the basement\nStore,Office"), "line 4: '# the basement'"),
        (with_column("year", range(2020, 2026)), "column 'year'"),
        (with_column("cost", [2] * 6), "column 'cost'"),
        (with_column("metres", range(6)), "column 'metres'"),
        ("Distance\n,P,Q\nP,0,5\nQ,5,0\n\nFlow\n" + CHART, "'Q, 5, 0'"),
        (LIST.replace("Store,Shop", "from,to,trips\nStore,Shop"), None),
        ("Shop,Store,Office,\n6,30,0,Office\n8,0,1,Store\n0,20,2,Shop\n", None),
        (LIST.replace("trips\n", "trips\n,,-\n"), "line 2: '-'"),
        ("level_0,level_1,0\n" + PAIRS, None),
        (FRAME.to_string(), None),
        (FRAME.stack().to_csv(), None),
        (FRAME.reset_index().to_csv(), None),
        (FRAME.reset_index().melt("index").to_csv(index=False), None),
        ('"Office" "Store" "Shop"\n"Office" 0 30 6\n"Store" 1 0 8\n"Shop" 2 20 0\n', None),
    ],
)
def test_what_is_no_part_of_the_table_is_skipped_with_a_notice(load, notices, text, skipped):
    problem = load(flow=text)
    assert (problem.facilities, problem.flow.tolist()) == (NAMES, FLOW)
    assert f"{skipped} was skipped" in "\n".join(notices) if skipped else not notices
    assert problem.reading.notices == notices


@pytest.mark.parametrize(
    ("text", "cause", "option"),
    [
        (with_column("weight", range(6)), "could hold the amounts", "--columns flow=from,to,trips"),
        (
            with_column("direction", ["both"] * 6),
            "could change what a row means",
            "--columns flow=from,to,trips",
        ),
        (
            with_column("unit", ["kg", "t", "kg", "kg", "t", "t"]),
            "could change",
            "--columns flow=from,to,trips",
        ),
        (WITH_SUMS.format("Razem"), "'Razem' holds the sums", "--range flow=A1:D4"),
        (WITH_SUMS.format("All").replace("50", "51"), "sums do not agree", "--range flow=A1:D4"),
        (LIST + "Razem,,67\n", "holds the sums", "--range flow=A1:C7"),
        (CHART + "\n,P,Q\nP,0,5\nQ,5,0\n", "holds 2 tables", "--range flow=A1:D4"),
        (
            "".join(f"{a},,{b}\n" for a, b in zip(CHART.split(), LIST.split(), strict=False)),
            "side by side",
            "--range flow=A1:D4",
        ),
        (",Off,Sto,Sho\n" + ROWS, "different names", "--range flow=A2:D4"),
        (CHART.replace("Shop\n", "Shop.\n"), "different names", "--merge-names"),
        (LIST.replace("Shop,Store", "Shop,Store."), "could be one name or two", "--merge-names"),
        ("To/From" + CHART, "origins could be the rows or the columns", "--header flow=both"),
        ("to" + FRAME.T.to_csv(), "origins could be the rows or the columns", "--format flow=transposed"),
        (FRAME.to_json(), "the outer keys", "--format flow=json-columns"),
        (FRAME.to_json(orient="index"), "the outer keys", "--format flow=json-rows"),
    ],
)
def test_a_refusal_has_an_option_that_gives_the_table(load, text, cause, option):
    distance = pd.DataFrame(np.ones((6, 6))).to_csv()
    with pytest.raises(InputError, match=cause) as refusal:
        load(flow=text, distance=distance)
    problems = {
        each.as_flags(): load(flow=text, distance=distance, **each.options) for each in refusal.value.remedies
    }
    assert option in str(refusal.value)
    assert (problems[option].facilities, problems[option].flow.tolist()) == (NAMES, FLOW)


@pytest.mark.parametrize(
    ("given", "cause", "readings"),
    [
        ({"flow": "order,from,to\n77,a,b\n12,b,c\n"}, "may or may not hold the amounts", 2),
        ({"flow": "a,b,2019\nb,c,2020\n"}, "may or may not hold the amounts", 2),
        ({"flow": "from,to,level\na,b,low\nb,c,high\n"}, "holds no numbers", 1),
        ({"flow": "part,route,qty\nP1,Saw-Drill,5\nP2,Saw-Paint,3\n"}, "share no name", 1),
        ({"flow": "Ann,Bo\nCy,Di\nDi,Cy\n"}, "titles or a pair", 2),
        ({"flow": ",1,2\n,,\n3,4,\n"}, "blank entries or a margin", 1),
        ({"coordinates": "1 0 0\n2 3 4\n3 6 1\n"}, "names or be an axis", 2),
        ({"coordinates": "A,0,0,400\nB,3,4,900\n"}, "several columns could be the axes", 3),
        ({"coordinates": "room,x,y,seats\nA,0,0,4\nB,3,4,9\n"}, "column 'seats' could change", 2),
        ({"coordinates": "room,wing,x,y\nA,N,0,0\nB,S,0,0\nC,S,1,0\n"}, "column 'wing' could change", 1),
        ({"coordinates": "room,x1,x2,y1,y2\nA,0,1,0,1\nB,3,9,4,9\n"}, "titled as the same axis", 2),
        ({"coordinates": "site,lat,lon\nA,52.520,13.405\nB,48.857,2.352\n"}, "no metric is given", 2),
    ],
)
def test_each_option_of_a_refusal_gives_another_problem(load, given, cause, readings):
    with pytest.raises(InputError, match=cause) as refusal:
        load(**given)
    assert len({load(**given, **each.options).to_bytes() for each in refusal.value.remedies}) == readings


def test_one_table_is_not_taken_for_both_the_flow_and_the_distance(save):
    both = {"flow": save("plant.csv", CHART), "distance": "plant.csv"}
    with pytest.raises(InputError, match="the same cells") as refusal:
        read_problem(**both)
    assert read_problem(**both, **refusal.value.remedies[0].options).distance.tolist() == FLOW


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Trips\n" + CHART + "\nSource: the porters\n", {"range": {"flow": "A2:D5"}}),
        ("".join(f"9,{line},9\n" for line in CHART.splitlines()), {"range": "flow=B:E"}),
        ("de,vers,n\n" + PAIRS, {"columns": ["flow=1,2,9", "flow=A,B,C"]}),
        (PAIRS.replace("\n", ",7\n"), {"columns": {"flow": [1, 2, 3]}}),
        (PAIRS.replace(",", ":"), {"separator": "flow=:"}),
        (
            "Dept,Office,Staff,Store,Shop\nOffice,0,4,30,6\nStore,1,9,0,8\nShop,2,3,20,0\n",
            {"columns": {"flow": "Dept,Office,Store,Shop"}},
        ),
    ],
)
def test_what_the_user_has_chosen_needs_no_notice(load, notices, text, options):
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
    ],
)
def test_an_option_overrules_what_the_table_suggests(load, text, options, names):
    assert load(flow=text, **options).facilities == names


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,-,A,X\nB,,-,E\nC,,,-\n",
        "Dept,A,B,C\nA,X,a,x\nB,,X,e\nC,,,X\n",
        ",A,B,C\nA,,A/1,X (2)\nB,,,E 3\nC,,,\n",
        "-,A,X\n,-,E\n,,-\n",
        "from,to,rating,reason\nA,B,A,1\nA,C,X,2\nB,C,E,1\n",
    ],
)
def test_a_relationship_chart_has_weights_that_can_be_set(load, text):
    assert load(flow=text).flow.tolist() == [[0, 4, -1], [0, 0, 3], [0, 0, 0]]
    for ratings in ("A=16, x=-0.5", {"A": 16, "X": -0.5}):
        assert load(flow=text, ratings=ratings).flow.tolist() == [[0, 16, -0.5], [0, 0, 3], [0, 0, 0]]


def test_numbers_that_add_up_by_chance_are_kept(load):
    assert load(coordinates="room,x,y\nR1,0,0\nR2,10,0\nR3,20,0\nLobby,30,0\n").location_count == 4
    assert load(distance=",P,Q,R,S\nP,,1,2,3\nQ,1,,4,5\nR,2,4,,6\nS,3,5,6,\n").location_count == 4
    assert load(flow="A,B,1\nB,C,2\nA,C,3\n").flow.sum() == 6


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
        ({"flow": LIST, "columns": {"flow": "from,to,trps"}}, "has no column 'trps'"),
        ({"flow": LIST, "columns": {"flow": "1,1,3"}}, "one column twice"),
        ({"columns": ["from,to,trips"]}, "expected TABLE=VALUE"),
        ({"columns": {"linear": "1,2,3"}}, "no such table"),
        ({"range": {"flow": "D9:A1"}}, "such as B2:F9"),
        ({"range": {"flow": "K9:M12"}}, "no table in that range"),
        ({"sheet": {"flow": "Data"}}, "not a workbook"),
        ({"header": {"flow": "top"}}, "choose row, column, both, none"),
        ({"ratings": "Q=3"}, "ratings: expected"),
        ({"flow": "Yard,Dock,#REF!\n" + PAIRS}, "line 1, column 3: '#REF!'"),
        ({"flow": LIST + "Office,All,36\nStore,All,9\n"}, "'All' could hold totals"),
        ({"flow": LIST + "Shop,NA,1\n"}, "line 8, column 2: a name is missing"),
        ({"flow": LIST.replace("Store,Office", "Basement\nStore,Office")}, "line 4: has only 'Basement'"),
        ({"flow": ",A,B,C\nA,,x,x\nB,x,,x\nC,x,x,\n"}, "write a number"),
        ({"flow": "1\n2,4\n"}, "may or may not have its diagonal"),
        ({"distance": ",A,B,C\nA,0,NA,1\nB,NA,0,1\nC,1,1,0\n"}, "no distance from 'A' to 'B'"),
        ({"coordinates": "A,,\nB,3,4\nC,6,1\n"}, "line 1, column 2: a coordinate is missing"),
        ({"flow": "A,B,1\n", "linear": ",P,Q,R,S\nA,1,X,1,1\nB,1,1,1,1\n"}, "'X' is not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_option_or_a_gap_that_matters_is_refused(load, given, cause):
    with pytest.raises(InputError, match=cause):
        load(**given)


def test_a_pivot_table_of_numbered_facilities_is_a_matrix():
    trips = pd.crosstab(pd.Series([0, 0, 1], name="a"), pd.Series([1, 2, 2], name="b"))
    problem = read_problem(flow=trips, distance=np.ones((3, 3)))
    assert problem.flow.tolist() == [[0, 1, 1], [0, 0, 1], [0, 0, 0]]


def test_a_row_from_the_hash_key_to_the_space_bar_is_no_comment(save):
    flow = save("keys.tsv", "from\tto\tcount\nt\th\t39\n#\t \t72\n")
    problem = read_problem(flow=flow, distance=np.ones((4, 4)))
    assert problem.facilities == ("t", "h", "#", "space")


@pytest.mark.parametrize("title", ["number", "no. patients", "per day", "a day"])
def test_amounts_that_are_titled_like_ids_or_times_do_not_become_1(load, title):
    text = LIST.replace("trips", title)
    with pytest.raises(InputError, match="may or may not hold the amounts") as refusal:
        load(flow=text)
    assert load(flow=text, **refusal.value.remedies[0].options).flow.tolist() == FLOW


@pytest.mark.parametrize("title", ["trips_per_day", "TripsPerWeek", "patients_per_hour"])
def test_a_rate_is_an_amount_however_it_is_spelled(load, title):
    assert load(flow=LIST.replace("trips", title)).flow.tolist() == FLOW


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("cost per trip", range(6)),
        ("priority", [1, 1, 2, 1, 3, 1]),
        ("round trip", ["yes", "no"] * 3),
        ("closed", ["", "x"] * 3),
        ("per", ["day", "week"] * 3),
    ],
)
def test_a_spare_column_that_could_scale_or_cancel_a_row_is_refused(load, title, cells):
    text = with_column(title, cells)
    with pytest.raises(InputError, match=f"'{title}' could change what a row means") as refusal:
        load(flow=text)
    assert load(flow=text, **refusal.value.remedies[0].options).flow.tolist() == FLOW


@pytest.mark.parametrize(
    "text",
    [
        "slot,aisle,bay\nA,0,0\nB,3,4\nC,6,8\n",
        "name,row,position\nA,0,0\nB,3,4\nC,6,8\n",
        "room,x,y,free\nA,0,0,yes\nB,3,4,no\nC,6,8,yes\n",
    ],
)
def test_points_lose_no_column_that_could_matter(load, text):
    with pytest.raises(InputError, match="could change the distances") as refusal:
        load(coordinates=text)
    assert load(coordinates=text, **refusal.value.remedies[-1].options).distance[0, 1] == 5


def test_room_numbers_in_any_order_are_not_taken_for_an_axis(load):
    text = "104,0,0\n101,3,4\n230,6,8\n"
    with pytest.raises(InputError, match="names or be an axis") as refusal:
        load(coordinates=text)
    assert load(coordinates=text, **refusal.value.remedies[0].options).locations == ("104", "101", "230")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",From,,\n" + CHART, "origins could be the rows or the columns"),
        ("Saw <- Mill 5\nMill <- Pack 2\nPack <- Saw 1\n", "could change what a row means"),
        ("Saw <-> Mill 5\nMill <-> Pack 2\nPack <-> Saw 1\n", "could change what a row means"),
    ],
)
def test_a_mark_of_another_direction_is_not_skipped(load, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(flow=text)
    assert all(load(flow=text, **each.options).size == 3 for each in refusal.value.remedies)


@pytest.mark.parametrize("names", ["ABC", "123"])
def test_a_banner_may_stand_over_a_matrix_of_two_columns(load, names):
    text = "From,To,\nDept,{1},{2}\n{0},6,0\n{1},-,7\n".format(*names)
    assert load(flow=text).flow.tolist() == [[0, 6, 0], [0, 0, 7], [0, 0, 0]]


@pytest.mark.parametrize("title", ["X", "row", "Pos"])
def test_a_first_column_that_counts_the_rows_is_skipped(load, title):
    text = "".join(f"{number or title},{line}\n" for number, line in enumerate(LIST.split()))
    assert load(flow=text).flow.tolist() == FLOW


def test_an_id_is_no_distance(load):
    with pytest.raises(InputError, match="has no column of numbers"):
        load(distance="from,to,route no\nP,Q,7\nP,R,2\nQ,R,7\n")


def test_a_log_with_several_columns_of_numbers_can_be_counted(load):
    text = "from,to,hour,order no\nSaw,Mill,8,77\nSaw,Mill,9,12\nMill,Pack,9,12\n"
    with pytest.raises(InputError, match="may or may not hold the amounts") as refusal:
        load(flow=text)
    assert load(flow=text, **refusal.value.remedies[-1].options).flow.sum() == 3


def test_a_title_that_names_a_source_is_no_banner(load):
    assert load(flow="Trips,Source: ERP,,\n" + CHART).flow.tolist() == FLOW


@pytest.mark.parametrize("row", ['"{}","{}"\n', "{}|{}\n", "{};{};\n"])
def test_a_pair_of_letters_may_begin_with_the_hash_key(load, row):
    text = "".join(row.format(*cells) for cells in [("pair", "count"), ("th", 30), ("# ", 4), ("ht", 9)])
    assert load(flow=text).facilities == ("t", "h", "#", "space")


def test_no_range_is_offered_that_would_leave_the_rows_ragged(load):
    with pytest.raises(InputError, match="a name is missing") as refusal:
        load(distance="  P Q R\nQ 10\nR 25 15\nS 31 22 8\n")
    assert not refusal.value.remedies


def test_a_spare_column_may_vary_only_in_the_middle_of_a_long_list(load):
    rows = "Saw,Mill,3,1\n" * 10_000
    with pytest.raises(InputError, match="'factor' could change what a row means"):
        load(flow=f"from,to,trips,factor\n{rows}Mill,Saw,3,2\n{rows}")


@pytest.mark.parametrize("title", ["factor", "extra", "direction"])
def test_a_spare_column_may_be_filled_only_in_the_middle_of_a_long_list(load, title):
    rows = "Saw,Mill,3,\n" * 10_000
    with pytest.raises(InputError, match=f"'{title}' could change what a row means"):
        load(flow=f"from,to,trips,{title}\n{rows}Mill,Saw,3,2\n{rows}")


@pytest.mark.parametrize("title", ["trips a day", "trips_week", "Loads each month"])
def test_a_period_after_a_count_is_its_unit(load, title):
    assert load(flow=LIST.replace("trips", title)).flow.tolist() == FLOW


@pytest.mark.parametrize("rule", ["|:--|:--|--:|", "| :-: | - | -: |"])
def test_a_markdown_rule_may_be_short(load, rule):
    header, *rows = (f"|{line.replace(',', '|')}|" for line in LIST.split())
    assert load(flow="\n".join([header, rule, *rows])).flow.tolist() == FLOW


def test_one_column_under_an_index_of_pairs_is_a_list():
    assert read_problem(flow=FRAME.stack().to_frame("trips"), distance=FLOW).flow.tolist() == FLOW


@pytest.mark.parametrize(
    ("text", "offers"), [(LIST, 1), ("name,x,y\nA,0.5,1\nB,2.5,\nC\n", 0), ("a\nb\nc\n", 0)]
)
def test_a_graph_is_offered_only_for_a_table_that_can_be_one(save, text, offers):
    with pytest.raises(InputError, match="not a whole instance") as refusal:
        read_problem(instance=save("table.csv", text))
    assert len(refusal.value.remedies) == offers


def test_a_travel_time_is_as_likely_as_a_distance(load):
    text = "from,to,distance,travel time\nP,Q,7,2\n"
    with pytest.raises(InputError, match="could hold the amounts") as refusal:
        load(distance=text)
    assert [load(distance=text, **each.options).distance.max() for each in refusal.value.remedies] == [7, 2]
