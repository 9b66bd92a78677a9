import csv

import numpy as np
import pandas as pd
import pytest

from netsim.errors import StorageError
from netsim.formats.export import write_file


def test_text_that_looks_like_a_formula_stays_text_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "+56 9", "-A1", "@SUM(A1)", "\t=1", "a=b", None]
    write_file(pd.DataFrame({"=name": names, "change": -1.5}), tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8", newline="") as stream:
        text, numbers = zip(*csv.reader(stream), strict=True)
    assert text == ("'=name", "'=1+1", "'+56 9", "'-A1", "'@SUM(A1)", "'\t=1", "a=b", "")
    assert set(numbers[1:]) == {"-1.5"}


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_behind(tmp_path, monkeypatch):
    def fill_disk(frame):
        yield b"half"
        raise OSError(28, "No space left on device")

    (tmp_path / "table.csv").write_text("old")
    monkeypatch.setattr("netsim.formats.export.csv_pieces", fill_disk)
    with pytest.raises(StorageError, match="No space left"):
        write_file(pd.DataFrame({"a": [1]}), tmp_path / "table.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("columns", [slice(None), slice(1), slice(1, 2)])
def test_a_table_is_written_as_pandas_writes_it(tmp_path, columns, monkeypatch):
    monkeypatch.setattr("netsim.formats.csv_text._ROWS_PER_PIECE", 4)
    frame = pd.DataFrame(
        {
            'a "name", quoted': ["Ñuñoa", 'the "old" one', "a,b", "two\nlines", "", None],
            "number": [1000.0, -0.0, 0.1 + 0.2, np.nan, np.inf, -3.0],
            "count": [1, -2, 3, 4, 5, 2**60],
            "maybe": pd.array([1, None, -3, 4, 5, 6], "Int64"),
            "flag": [True, False] * 3,
            "mixed": ["x", 1, 2.5, None, True, np.nan],
        }
    ).iloc[:, columns]
    write_file(frame, tmp_path / "table.csv")
    expected = frame.to_csv(index=False, lineterminator="\n")
    assert (tmp_path / "table.csv").read_bytes() == expected.encode()


def test_numbers_of_any_size_read_back_exactly_and_not_as_integers(tmp_path):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "any": random.normal(size=600) * 10.0 ** np.arange(-300, 300),
            "whole": np.round(random.normal(size=600) * 10.0 ** (np.arange(600) % 9)),
        }
    )
    write_file(frame, tmp_path / "table.csv")
    read = pd.read_csv(tmp_path / "table.csv", engine="pyarrow")
    pd.testing.assert_frame_equal(read, frame, check_exact=True)


@pytest.mark.parametrize(
    ("suffix", "start"), [("gz", b"\x1f\x8b"), ("zip", b"PK"), ("bz2", b"BZh")]
)
def test_a_table_is_packed_as_its_suffix_says(tmp_path, suffix, start):
    write_file(pd.DataFrame({"a": [1.5, 2.0]}), path := tmp_path / f"table.csv.{suffix}")
    assert path.read_bytes().startswith(start)
    assert pd.read_csv(path).a.tolist() == [1.5, 2.0]
