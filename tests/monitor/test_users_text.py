"""A name stays a name in a topic, a folder and a spreadsheet."""

import csv

from hypothesis import example, given
from hypothesis import strategies as st

from monitor.common.spreadsheet import write_csv
from monitor.events.topics import topic, vehicle_of
from monitor.storage.files import file_stem

names = st.text(min_size=1, max_size=64)


@given(names)
@example("a/b")
@example("#")
@example("+")
@example("100%2F")
def test_a_vehicle_name_fills_one_topic_level_and_comes_back(name):
    result = topic(name, "alert")
    assert result.count("/") == 2
    assert not set(result) & set("#+\0\n")
    assert vehicle_of(result) == name


def test_ordinary_names_are_left_alone():
    assert topic("van-12", "fatigue") == "wakeful/van-12/fatigue"
    assert file_stem("default") == "default"


@given(names, names)
@example("../x", "__/x")
@example("Anna", "anna")
def test_each_driver_gets_a_plain_file_name_of_their_own(name, other):
    stem = file_stem(name)
    assert stem[0].isalnum()
    assert len(stem) <= 64
    assert "/" not in stem
    assert (stem.lower() == file_stem(other).lower()) == (name == other)


def test_text_cannot_become_a_formula_and_numbers_stay_numbers(tmp_path):
    path = tmp_path / "table.csv"
    write_csv(path, ["=name"], [["=1+1", " @SUM(A1)", "-x", "a,b", -1.5, None, float("nan")]])
    assert list(csv.reader(path.read_text().splitlines())) == [
        ["'=name"],
        ["'=1+1", "' @SUM(A1)", "'-x", "a,b", "-1.5", "", ""],
    ]
