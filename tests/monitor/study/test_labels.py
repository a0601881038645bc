from pathlib import Path

import pytest

from drivers.errors import InputError
from monitor.study.labels import (
    Member,
    Section,
    Stressor,
    drive_name,
    read_groups,
    read_sections,
    read_stressors,
)


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / "t.csv"

    return write


def test_sections_from_a_european_spreadsheet_get_levels_from_their_names(table):
    text = (
        "\ufeffSection;Start_s;End_s\r\nCity 1;10,5;20\r\n;;\r\nrest;0;10,5\r\nlunch;20;30,125\r\n"
    )
    assert read_sections(table(text)).of("any drive") == [
        Section("rest", 0, 10.5, "low"),
        Section("City 1", 10.5, 20, "high"),
        Section("lunch", 20, 30.125, None),
    ]


def test_rows_belong_to_their_record_and_a_drive_without_any_is_told_of(table):
    stressors = read_stressors(table("record,time_s,count\na.csv.gz,5,\nb,6,3\n"))
    assert (stressors.of("a"), stressors.of("b")) == ([Stressor(5, 1)], [Stressor(6, 3)])
    assert stressors.complaint(["a", "b"]) is None
    assert "no rows for c" in stressors.complaint(["a", "c"])


def test_groups_may_give_ages(table):
    groups = read_groups(table("record,group,age\na,old,70\nb,young,\n"))
    assert groups.of("a") + groups.of("b") == [Member("old", 70), Member("young", None)]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_sections, "", "has no rows"),
        (read_sections, b"\xff\xfe\x00\x01", "not readable as text"),
        (read_sections, "section,start_s\na,1\n", "no column end_s"),
        (read_sections, "section,start_s,end_s\n\na,1,soon\n", "line 3: end_s is 'soon'"),
        (read_sections, "section,start_s,end_s\na,1\n", "line 2: end_s is ''"),
        (read_sections, "section,start_s,end_s\na,5,5\n", "line 2: a ends at 5"),
        (read_sections, "section,start_s,end_s\na,0,9\nb,8,10\n", "a and b overlap"),
        (read_sections, "section,start_s,end_s,stress\na,0,9,huge\n", "stress is 'huge'"),
        (read_stressors, "time_s\nnan\n", "line 2: time_s is 'nan'"),
        (read_stressors, 'time_s\n"1,800"\n', "line 2: .*write 1800 or 1.800"),
        (read_stressors, "time_s\n1,800\n", "line 2: it has more cells"),
        (read_stressors, "time_s;count\n2,5;1\n1.800;1\n", "line 3: .*write 1800 or 1,800"),
        (read_groups, "record,group\na,x\na,y\n", "line 3: a is listed twice"),
        (read_groups, "record,group,age\na,x,400\n", "line 2: age is '400'"),
    ],
)
def test_a_bad_table_names_the_place(table, read, text, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read(table(text))


@pytest.mark.parametrize("name", ["d.1", "d.1.hea", "d.1.dat", "d.1.CSV.gz"])
def test_a_drive_is_named_without_its_format(name):
    assert drive_name(Path("folder", name)) == "d.1"
