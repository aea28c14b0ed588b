import gzip

import pytest

import maom

PATH = [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    ("name", "text", "names"),
    [
        ("a.txt", "0 1\n1 2\n", None),
        ("a.txt", "# FromNodeId ToNodeId\n1\t2\n2\t7\n7\t2\n7\t7\n", ("1", "2", "7")),
        ("a.csv", "source,target\nAyr,Bath\nBath,Cork\n", ("Ayr", "Bath", "Cork")),
        ("a.edgelist", "c d {}\nd e {}\n", ("c", "d", "e")),
        ("a.col", "1 2\n2 3\n", ("1", "2", "3")),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", ("1", "2", "3")),
    ],
)
def test_a_list_of_edges_is_a_graph_to_colour(tmp_path, name, text, names):
    (path := tmp_path / f"{name}.gz").write_bytes(gzip.compress(text.encode()))
    problem = maom.read(path, notify=lambda notice: None)
    assert (problem.edges.tolist(), problem.entry_names, problem.name) == (PATH, names, "a")
    assert maom.Coloring.from_bytes(problem.to_bytes()).entry_names == names
    assert problem.digest() == maom.Coloring(3, PATH).digest()


def test_an_empty_table_is_called_empty(tmp_path):
    (path := tmp_path / "a.csv").write_text("\n")
    with pytest.raises(maom.InputError, match="is empty"):
        maom.read(path)


def test_a_list_with_weights_is_a_graph_only_when_one_is_asked_for(tmp_path):
    (path := tmp_path / "a.csv").write_text("from,to,trips\na,b,5\nb,c,2\n")
    with pytest.raises(maom.InputError, match="not a whole instance"):
        maom.read(path)
    problem = maom.read(path, colors=2, notify=lambda notice: None)
    assert problem.edges.tolist() == PATH
    assert "column 'trips' was skipped" in problem.reading.notices[-1]


def test_the_header_can_be_stated(tmp_path):
    (path := tmp_path / "a.edges").write_text("un deux\na b\nb c\n")
    with pytest.raises(maom.InputError, match="--header graph=row"):
        maom.read(path)
    assert maom.read(path, header=True).entry_names == ("a", "b", "c")


def test_a_star_is_a_graph_though_no_name_stands_in_both_columns(tmp_path):
    (path := tmp_path / "a.txt").write_text("1 2\n1 3\n1 4\n")
    assert maom.read(path, notify=lambda notice: None).edges.tolist() == [[0, 1], [0, 2], [0, 3]]


def test_a_qap_of_two_is_no_list_of_edges(tmp_path):
    (path := tmp_path / "two.txt").write_text("2 11\n0 1\n2 0\n0 3\n4 0\n")
    assert maom.read(path).cost([0, 1]) == 11


@pytest.mark.parametrize("name", ["a.csv", "a.col"])
def test_names_that_all_begin_with_c_are_no_dimacs_comments(tmp_path, name):
    (path := tmp_path / name).write_text("CS101,CS102\nCS102,chem1\n")
    assert maom.read(path, notify=lambda notice: None).entry_names == ("CS101", "CS102", "chem1")


def test_a_matrix_market_banner_may_have_any_letter_case(tmp_path):
    (path := tmp_path / "a.mtx").write_text(
        "%%MatrixMarket matrix coordinate\tPattern general\n3 3 2\n2 1\n3 2\n"
    )
    assert maom.read(path, notify=lambda notice: None).edges.tolist() == PATH


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        (b"", "is empty"),
        (b"a b\nb \x01c\n", "line 2: holds the control character"),
        (b'a,b\nb,"c\n', "line 2: a quotation mark"),
        (b"graph [\n]\n", "has 0 vertices"),
        (b"%PDF-1.4", "a PDF document"),
    ],
)
def test_a_graph_that_cannot_be_read_is_not_taken_for_a_qap(tmp_path, content, cause):
    path = tmp_path / "a.txt"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(maom.InputError, match=cause):
        maom.read(path, colors=3)
