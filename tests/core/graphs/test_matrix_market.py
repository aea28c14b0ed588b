import gzip

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from maom import InputError

GENERAL = np.array([[1, 2, 0, 0], [0, 0, 3, 0], [-4, 5, 0, 0], [0, 0, 0, 0]])


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize(
    ("matrix", "symmetry"),
    [(GENERAL / 3, "general"), (GENERAL + GENERAL.T, "symmetric"), (GENERAL - GENERAL.T, "skew-symmetric")],
)
def test_what_scipy_writes_is_read(read, tmp_path, form, matrix, symmetry):
    scipy.io.mmwrite(tmp_path / "graph.mtx", form(matrix), comment="A remark", symmetry=symmetry)
    found = read(tmp_path / "graph.mtx")
    assert found.graph.layers[0].toarray() == pytest.approx(matrix)
    assert (found.names, found.graph.directed, found.notices) == ([1, 2, 3, 4], symmetry != "symmetric", "")


def test_a_pattern_has_unit_weights(read, saved):
    found = read(saved("%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n2 1\n1 2\n3 3\n"))
    assert found.edges() == {(1, 2): 1, (3, 3): 1}


def test_numpys_and_scipys_own_files_are_read(read, tmp_path):
    np.save(tmp_path / "graph.npy", GENERAL)
    scipy.sparse.save_npz(tmp_path / "graph.npz", scipy.sparse.csr_array(GENERAL))
    assert (
        read(tmp_path / "graph.npy").edges() == read(tmp_path / "graph.npz").edges() == read(GENERAL).edges()
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("complex general\n2 2 1\n1 2 1 1\n", "not a real number"),
        ("real general\n", "Premature EOF"),
        ("real general\n2 2 2\n1 2 1\n", "Truncated file"),
        ("real general\n2 2 1\n0 1 1\n", "Line 3: Row index out of bounds"),
        ("real general\n2 2 1\n1 2 2,5\n", "line 3: '1 2 2,5' holds more than plain numbers"),
        ("real general\n2 2 1\n1 2 inf\n", "line 3: '1 2 inf'"),
        ("real symmetric\n2 2 2\n1 2 3\n2 1 4\n", "its triangles disagree"),
        ("real skew-symmetric\n2 2 2\n1 2 3\n2 1 3\n", "is declared skew-symmetric"),
        ("real general\n2 3 0\n", "must be square"),
        ("real general\n9999999999 9999999999 0\n", "the limit is"),
    ],
)
def test_bad_input_is_refused_with_its_place(read, saved, content, message):
    with pytest.raises(InputError, match=f"graph.mtx.*{message}"):
        read(saved(f"%%MatrixMarket matrix coordinate {content}", "graph.mtx"))


def test_a_large_negative_integer_stays_exact(read, saved):
    found = read(saved(f"%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 2 {-(2**53) - 1}\n"))
    assert found.edges()[1, 2].item() == -(2**53) - 1


def test_a_compressed_npy_file_is_read(read, saved, tmp_path):
    np.save(tmp_path / "graph.npy", GENERAL)
    packed = saved(gzip.compress((tmp_path / "graph.npy").read_bytes()), "graph.npy.gz")
    assert read(packed).edges() == read(GENERAL).edges()
