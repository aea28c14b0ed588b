import gzip
import json
import random
from contextlib import suppress

import openpyxl
import pytest

import maom
from maom import InputError

CATS = """%% A comment

goods 3
bids 4
dummy 1

0\t10.10\t0\t1\t3\t#
1\t7\t2\t3\t#
2\t2.5e1\t0\t1\t2\t#
3\t0.2\t2\t#
"""
BIDS = [("Ann", 1200.5, {"A", "B"}), ("Bo", 700, {"C"}), ("Ann", 90, {"B", "C", "D"})]


@pytest.fixture
def read(tmp_path):
    def read(text, name="bids.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return maom.read(tmp_path / name, notify=lambda _: None, **options)

    return read


def listed(problem):
    bids = problem.bids
    return [(bids.bidders[at], bids.prices.total([at]), set(bids.goods_of(at))) for at in range(len(bids))]


@pytest.mark.parametrize(
    "text",
    [
        CATS,
        CATS.replace("\n", "\r\n").replace("\t", "  "),
        CATS.replace("goods 3\nbids 4", "BIDS 4 % so many\nGoods\t3"),
        CATS.replace("\t#", ""),
        CATS.replace("\t#", "#").replace("10.10\t", "10.10\n"),
        "# typed by hand\n" + CATS + "# the end\n",
        gzip.compress(CATS.encode(), mtime=0),
    ],
)
def test_dummy_goods_make_bids_exclusive_and_are_never_unsold(read, text):
    problem = read(text, "auction.txt")
    assert (problem.cost([1, 0, 0, 1]), problem.cost([0, 0, 1, 0]), problem.unsold([0, 0, 0, 1])) == (
        10.3,
        25,
        [0, 1],
    )
    assert not problem.reading.notices
    with pytest.raises(InputError, match="exclude each other"):
        problem.cost([1, 1, 0, 0])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3\t0.2\t2\t#\n", "", "3 of the 4 bids"),
        ("0.2\t2\t#\n", "0.2\t2", "line 10: the bid does not end with #"),
        ("7\t2\t3\t#", "7\t2\t3", "line 8: '2.5e1' is not the number of a good"),
        ("7\t2\t3", "7\t2\t9", "line 8: good 9 is not between 0 and 3"),
        ("7\t2", "7\t-2", "'-2' is not the number of a good"),
        ("10.10", "10,10", "line 7: the price '10,10'"),
        ("10.10", "nan", "not a finite number"),
        ("goods 3\n", "", "no line 'goods N'"),
        ("goods 3", "goods 99999999999", "whole number up to"),
        ("dummy 1", "bids 4", "stated twice"),
    ],
)
def test_a_damaged_cats_file_is_refused(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(CATS.replace(old, new), "auction.txt")


def test_bids_keep_their_own_numbers(read):
    problem = read("goods 2\nbids 2\n1 5 0 #\n2 6 1 #\n", "auction.txt")
    assert problem.details([0, 1])["winners"] == [{"bid": "2", "price": 6, "goods": [1]}]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("bidder,price,goods\nAnn,1200.50,A;B\nBo,700,C\nAnn,90,B;C;D\n", None),
        ('Lots,Company,Bid (EUR)\n"A, B",Ann,"1,200.50"\nC,Bo,700\n"B, C, D",Ann,90\n', None),
        ("Bieter;Preis;Lose\nAnn;1.200,50 €;A,B\nBo;700 €;C\nAnn;90 €;B,C,D\n", None),
        ("bidder\tamount\titems\nAnn\tUSD 1200.50\tA|B\nBo\tUSD 700\tC\nAnn\tUSD 90\tB|C|D\n", None),
        ("bidder,price,goods\nAnn,1200.50,A,B\nBo,700,C\nAnn,90,B,C,D\n", None),
        ("bidder;price;goods\nAnn;1200,50;A;B\nBo;700;C\nAnn;90;B;C;D\n", None),
        ("bidder price goods\nAnn 1200.50 A B\nBo 700 C\nAnn 90 B C D\n", None),
        ("bidder,lot 1,lot 2,lot 3,price\nAnn,A,B,,1200.50\nBo,C,,,700\nAnn,B,C,D,90\n", None),
        ("bidder,price,A,B,C,D\nAnn,1200.50,x,x,,\nBo,700,,,x,\nAnn,90,,X,x,x\n", None),
        ("bidder,A,B,C,D,offer\nAnn,1,1,0,0,1200.50\nBo,0,0,1,0,700\nAnn,0,1,1,1,90\n", None),
        ("""bidder,price,goods\nAnn,1200.5,"['A', 'B']"\nBo,700,['C']\nAnn,90,"['B', 'C', 'D']"\n""", None),
        ('bidder,price,goods\nAnn,1200.5,"A\nB"\nBo,700,C\nAnn,90,"B\nC\nD"\n', None),
        (
            json.dumps(
                [{"bidder": who, "price": price, "goods": sorted(goods)} for who, price, goods in BIDS]
            ),
            None,
        ),
        (
            "| bidder | price | goods |\n|---|---|---|\n"
            "| Ann | 1200.50 | A, B |\n| Bo | 700 | C |\n| Ann | 90 | B, C, D |",
            None,
        ),
        ("bidder,price,goods\nAnn,1200.50,A B\nBo,700,C\nAnn,90,B C D\n", None),
        ("bidder,price,goods\nAnn,1200.50,A + B\nBo,700,C\nAnn,90,B+C+D\n", None),
        ('bidder,price,goods\nAnn,1200.50,A and B\nBo,700,C\nAnn,90,"B, C and D"\n', None),
        ("Ann,1200.50,A;B\nBo,700,C\nAnn,90,B;C;D\n", None),
        ("bidder,price,goods\nAnn,1200.50,A;B\nBo,700,C\nann,90,b;C;D\n", None),
        (
            "Spring sale\n\nbidder,price,goods\nAnn,1200.50,A;B\nBo,700,C\nAnn,90,B;C;D\nTotal,1990.50,\n",
            "Total",
        ),
        ("bidder,price,goods,note\nAnn,1200.50,A;B,late\nBo,700,C,\nAnn,90,B;C;D,\n", "'note'"),
        ("bidder,price,good\nAnn,1200.50,A\n,,B\nBo,700,C\nAnn,90,B\n,,C\n,,D\n", None),
        (
            "bid,bidder,price,good\n1,Ann,1200.5,A\n1,Bo,700,C\n1,Ann,1200.5,B\n2,Ann,90,B\n2,Ann,90,C\n2,Ann,,D\n",
            None,
        ),
    ],
)
def test_one_table_in_many_forms(read, text, notice):
    problem = read(text)
    notices = " ".join(problem.reading.notices)
    assert listed(problem) == BIDS
    assert notice in notices if notice else not notices


def test_goods_that_split_as_evenly_as_the_cells_need_the_separator(read):
    text = "Ann,100,1;2;3\nBo,70,2;3;4\n"
    with pytest.raises(InputError, match="--separator bids=,"):
        read(text, one_per_bidder=True)
    assert listed(read(text, separator="bids=,"))[1] == ("Bo", 70, {"2", "3", "4"})


def test_a_workbook_is_read_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "on the sale"])
    page = book.create_sheet("Bids")
    for row in (["Bidder", "Price", "Lots"], ["Ann", 0.1 + 0.2, "1-3; 7"], [None, 700, 7]):
        page.append(row)
    book.save(tmp_path / "sale.xlsx")
    problem = maom.read(tmp_path / "sale.xlsx", expand_goods=True)
    assert listed(problem) == [("Ann", 0.3, {"1", "2", "3", "7"}), ("Ann", 700, {"7"})]


def test_names_with_spaces_stay_whole_and_options_settle_doubts(read):
    assert read("bidder,price,lot\nAnn,1,Lot 1\nBo,2,Lot 2\n").bids.goods == ["Lot 1", "Lot 2"]
    fields = read("bidder,price,lot\nAnn,1,North field\nBo,2,South field\n")
    assert len(fields.bids.goods) == 2
    text = "wer,was,wieviel\nAnn,R&D,5\nBo,R&D~QA,6\n"
    chosen = read(text, columns=["bids=wer,wieviel,was"], goods_separator="~")
    assert (listed(chosen), chosen.reading.notices) == ([("Ann", 5, {"R&D"}), ("Bo", 6, {"R&D", "QA"})], [])


@pytest.mark.parametrize(
    ("marks", "options", "allowed"),
    [(",,,", {}, 4), (",,,", {"one_per_bidder": True}, 2), ("yes,yes,no,no", {}, 3), ("1,2,1,1", {}, 3)],
)
def test_bids_of_one_bidder_may_be_exclusive(read, brute_force, marks, options, allowed):
    rows = [
        f"{who},1,{good},{mark}" for who, good, mark in zip("AABB", "wxyz", marks.split(","), strict=True)
    ]
    assert brute_force(read("\n".join(["bidder,price,goods,xor", *rows]), **options)) == allowed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bidder,price,goods\nAnn,,A\n", "line 2, column 2: the price is missing"),
        ("bidder,price,goods\nAnn,5,A\nBo,6,\n", "line 3, column 3: the bid names no goods"),
        ("bidder,price,goods\nAnn,5,A\nBo,withdrawn,B\n", "line 3, column 2: 'withdrawn'"),
        ("bidder,price,goods\nAnn,$5,A\nBo,€6,B\n", "use one currency"),
        ("bidder,price,goods\nAnn,1,200,A\nBo,6,B\n", "rest of the price"),
        ('bidder,price,goods\nAnn,"1,200",A\n', "two ways"),
        ("bidder,price,goods\nAnn,5,A;A\n", "wants good 'A' twice"),
        ("bidder,goods,price\nAnn,A,B,5\n", "has 4 cells where 3"),
        ("bidder,price,goods,qty\nAnn,5,A,3\n", "is a quantity"),
        ("bidder,price,A,B,C\nAnn,5,1,2,1\nBo,5,0,1,1\n", "column 4: is no mark"),
        ("id,price,good\n1,5,A\n1,6,B\n", "has the price 6 here, and 5 before"),
        ("bidder,first price,final price,goods\nAnn,5,6,A\n", "could hold the price"),
        ("bidder,price,goods\nAnn\x1b,5,A\n", "line 2: holds the control character"),
        ("carrier,rate,lanes\nAnn,5,A;B\n", "lowest price would win"),
        ("bidder,price,goods\n", "no rows under it"),
        ('bidder,price,goods\nAnn,5,"A;B\n', "quotation mark"),
    ],
)
def test_a_doubtful_table_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text", [CATS, 'id,bidder,price,goods,xor\n1,Ann,"1,200.50",A;B,1\n2,Bo,700,C,\n3,,90,B;C;D,1\n']
)
def test_any_slip_is_read_or_refused_clearly(read, text):
    rng, solved = random.Random(1), 0
    for _ in range(400):
        at = rng.randrange(len(text))
        slip = text[:at] + rng.choice(["", *'#%,;"\n 0-.e[']) + text[at + rng.randrange(4) :]
        with suppress(InputError):
            problem = read(slip)
            solved += type(problem).from_bytes(problem.to_bytes()).digest() == problem.digest()
    assert solved > 50


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ('{"price": 1, "price": 2, "goods": "x"}', "'price' is given twice"),
        ('{"price": }', "line 3: is not valid"),
    ],
)
def test_a_fault_in_json_lines_is_named(read, last, cause):
    with pytest.raises(InputError, match=cause):
        read('{"price": 1, "goods": "x"}\n' * 2 + last, "bids.jsonl")


@pytest.mark.parametrize("spare", [("discount", 0, 10), ("withdrawn", "no", "yes")])
def test_a_spare_column_that_could_change_a_bid_is_refused(read, spare):
    text = "bidder,price,goods,{}\nAnn,5,A;B,{}\nBo,7,B,{}\n".format(*spare)
    with pytest.raises(InputError, match="could change what a bid means") as refusal:
        read(text)
    assert listed(read(text, **refusal.value.remedies[0].options)) == [
        ("Ann", 5, {"A", "B"}),
        ("Bo", 7, {"B"}),
    ]


@pytest.mark.parametrize("title", ["price per lot", "unit_price", "Price each"])
def test_a_price_for_each_good_is_not_taken_for_that_of_the_bundle(read, title):
    text = f"bidder,{title},lots\nAnn,5,A;B\n"
    with pytest.raises(InputError, match="price of one good") as refusal:
        read(text)
    assert listed(read(text, **refusal.value.remedies[0].options)) == [("Ann", 5, {"A", "B"})]


@pytest.mark.parametrize("bundle", ['c(""n"", ""g"")', "Plot (north, wet)", "frozenset({1, 2})"])
def test_goods_are_not_split_inside_brackets(read, bundle):
    text = f'bidder,price,goods\nAnn,10,"{bundle}"\nBo,7,g\n'
    with pytest.raises(InputError, match=r"line 2.*inside brackets") as refusal:
        read(text)
    assert len(listed(read(text, **refusal.value.remedies[0].options))[0][2]) == 1
