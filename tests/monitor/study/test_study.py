import os
import re
from dataclasses import dataclass
from urllib.parse import unquote

import pytest
from distributed import LocalCluster

from monitor.cli.main import main
from monitor.study import tasks
from monitor.study.analysis.pooled import Failure
from monitor.study.report.files import read_summary
from tests.monitor.study.drives import write_beats
from tests.support import free_port, wait_until

ON_LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "dashboard_address": None,
    "processes": False,
}
SECTIONS = "record,section,start_s,end_s\n" + "".join(
    f"{name},rest,0,900\n{name},city,900,1300\n" for name in ("a", "b #1")
)


def study(*arguments):
    return main(["study", *map(str, arguments)])


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work") / "fleet"
    (folder / "b #1").mkdir(parents=True)
    write_beats(folder / "a.csv", 1, 1300)
    write_beats(folder / "b #1" / "rr.csv", 2, 1300)
    (folder / "empty.csv").touch()
    (folder / "shopping.txt").write_text("milk\neggs\n")
    (folder / "sections.csv").write_text(SECTIONS)
    return folder


@pytest.fixture(scope="module")
def serial(fleet):
    assert study(fleet, "--out", fleet.parent / "serial") == 0
    return fleet.parent / "serial"


def test_one_bad_file_does_not_stop_the_rest(serial):
    found = read_summary(serial / "summary.json")
    assert [drive.name for drive in found.drives] == ["a", "b #1"]
    assert [each.name for each in found.failed] == ["empty"]
    assert any("shopping.txt" in note for note in found.notes)
    change = found.driving_against_rest[0]
    assert (change.measure, change.drives, change.lower_in) == ("mean_rr_ms", 2, 2)
    assert change.median_pct == pytest.approx(-20, abs=1)


def test_the_page_names_the_failure_and_every_link_leads_somewhere(serial):
    page = (serial / "report.html").read_text()
    assert "empty.csv: the file is empty" in page
    links = [unquote(link) for link in re.findall('<a href="([^#][^"]*)"', page)]
    assert "drives/b #1/report.html" in links
    assert all((serial / link).is_file() for link in links)


def test_processes_write_the_same_bytes(fleet, serial, tmp_path):
    assert study(fleet, "--out", tmp_path, "--jobs", 2) == 0
    assert contents(tmp_path) == contents(serial)


def test_dask_writes_the_same_bytes(fleet, serial, tmp_path, capsys):
    with LocalCluster(n_workers=0, threads_per_worker=2, **ON_LOOPBACK) as cluster:
        assert study(fleet, "--out", tmp_path, "--scheduler", cluster.scheduler_address) == 2
        assert "has no worker" in capsys.readouterr().err
        cluster.scale(1)
        cluster.wait_for_workers(1)
        assert study(fleet, "--out", tmp_path, "--scheduler", cluster.scheduler_address) == 0
    assert contents(tmp_path) == contents(serial)


def test_drives_fail_when_a_cluster_has_lost_every_worker(tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_NO_WORKER_S", 0.5)
    with LocalCluster(n_workers=1, **ON_LOOPBACK) as cluster:

        def once_the_worker_has_gone():
            cluster.scale(0)
            wait_until(lambda: not cluster.scheduler.workers)
            yield tasks.Task("a", [tmp_path / "a.csv"], None, None)

        (failure,) = tasks.run_on_dask(once_the_worker_has_gone(), cluster.scheduler_address)
    assert failure == Failure(
        "a", f"{tmp_path / 'a.csv'}: {cluster.scheduler_address} has lost all its workers."
    )


def test_a_scheduler_that_is_not_there_is_bad_input(fleet, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(tasks, "_CONNECT_S", 0.2)
    assert study(fleet, "--out", tmp_path, "--scheduler", f"tcp://127.0.0.1:{free_port()}") == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err


@dataclass
class Chore:
    name: str
    paths = ("file",)

    def run(self):
        if self.name == "dies":
            os._exit(1)
        return 1 / len(self.name)


def test_a_crash_or_a_dead_process_costs_only_its_own_drive():
    results = list(tasks.run_locally([Chore("dies"), Chore("fine")], jobs=2))
    assert sorted(results, key=str) == [
        0.25,
        Failure("dies", "file: its process died, perhaps out of memory."),
    ]
    assert "ZeroDivisionError" in tasks.attempt(Chore("")).error


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([], "holds no recording"),
        (["a.csv"], "No drive of"),
        (["a.csv", "a.csv.gz"], "are both called a"),
    ],
)
def test_a_folder_with_nothing_to_study_is_bad_input(tmp_path, capsys, names, message):
    for name in names:
        (tmp_path / name).touch()
    assert study(tmp_path, "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err
