"""Downloads, from a server on loopback that is laid out like a PhysioNet database."""

import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import wfdb

from drivers.errors import InputError
from monitor.cli.fetch import DATABASES
from replay.fetch import fetch
from replay.physionet import DATA_SETS
from replay.readers import open_recording
from tests.support import wakeful

SAMPLES = np.arange(100_000).astype("<i2").tobytes()
FILES = {
    "drive01.hea": b"drive01 1 250 100000\ndrive01.dat 16 1000 16 0 0 0 0 ECG\n",
    "drive01.dat": SAMPLES,
    "drive02.hea": b"drive02 0\n",
    "RECORDS": b"drive01\ndrive02\n",
    "../outside.hea": b"",
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.removeprefix("/files/")
        wanted = self.headers["Range"]
        server.requests.append((name, wanted))
        if name not in server.files:
            return self.send_error(404)
        body = server.files[name]
        start = int(wanted[6:-1]) if wanted and server.resumes else 0
        if start >= len(body):
            return self.send_error(416)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        stop = start + server.cuts.pop(0) if server.cuts and name.endswith(".dat") else None
        return self.wfile.write(body[start:stop])

    def log_message(self, *_):
        pass


def listed(files, folder=""):
    sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in files.items())
    return {
        folder + name: body for name, body in (files | {"SHA256SUMS.txt": sums.encode()}).items()
    }


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("replay.fetch._PAUSES_S", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.files = listed(FILES)
        running.requests, running.cuts, running.resumes = [], [], True
        running.url = f"http://127.0.0.1:{running.server_port}/files"
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield running
        running.shutdown()


def get(server, folder, *records):
    return fetch(server.url, records, folder, lambda *_: None)


def test_the_command_takes_a_user_to_a_record_that_opens(server, tmp_path):
    done = wakeful("fetch", "drivedb", "drive01", "--url", server.url, cwd=tmp_path)
    assert done.stdout.endswith("wakeful replay drivedb/drive01\n")
    assert "200.1/200.1 kB" in done.stderr
    assert open_recording(tmp_path / "drivedb" / "drive01").signals[0].rate_hz == 250


def test_all_records_come_once_and_stay_inside_the_folder(server, tmp_path):
    folder = tmp_path / "out"
    assert get(server, folder) == [folder / "drive01", folder / "drive02"]
    files = sorted(path.name for path in tmp_path.rglob("*.*"))
    assert files == ["drive01.dat", "drive01.hea", "drive02.hea"]
    server.requests.clear()
    get(server, folder)
    assert server.requests == [("SHA256SUMS.txt", None)]


def test_a_broken_download_is_resumed_in_this_run_and_the_next(server, tmp_path):
    server.cuts = [50_000, 20_000, 0, 0, 0]
    with pytest.raises(ConnectionError, match="closed after 70,000 of 200,000 bytes"):
        get(server, tmp_path, "drive01")
    assert [path.name for path in tmp_path.iterdir()] == ["drive01.dat.part"]
    get(server, tmp_path, "drive01")
    assert server.requests[-2] == ("drive01.dat", "bytes=70000-")
    assert (tmp_path / "drive01.dat").read_bytes() == SAMPLES


@pytest.mark.parametrize("resumes", [True, False])
@pytest.mark.parametrize("left", [SAMPLES[:500], SAMPLES, b"rubbish"], ids=len)
def test_whatever_an_earlier_run_left_the_file_ends_up_right(server, tmp_path, left, resumes):
    server.resumes = resumes
    (tmp_path / "drive01.dat.part").write_bytes(left)
    get(server, tmp_path, "drive01")
    assert (tmp_path / "drive01.dat").read_bytes() == SAMPLES


def test_a_wrong_checksum_leaves_nothing_behind(server, tmp_path):
    server.files["drive01.dat"] = SAMPLES[::-1]
    with pytest.raises(ConnectionError, match="wrong checksum"):
        get(server, tmp_path, "drive01")
    assert not list(tmp_path.iterdir())


def test_a_users_own_file_is_never_overwritten(server, tmp_path):
    (tmp_path / "drive01.dat").write_bytes(b"mine")
    with pytest.raises(InputError, match="a different file of this name"):
        get(server, tmp_path, "drive01")
    assert (tmp_path / "drive01.dat").read_bytes() == b"mine"


def test_an_unknown_record_is_answered_with_the_choices(server, tmp_path):
    with pytest.raises(InputError, match=r"no record 'drive6'\. Choose from drive01, drive02"):
        get(server, tmp_path, "drive6")


def test_a_server_without_the_database_gives_one_message(server, tmp_path):
    done = wakeful("fetch", "drivedb", "--url", f"{server.url}/other", cwd=tmp_path)
    assert (done.returncode, len(done.stderr.strip().splitlines())) == (1, 1)
    assert "the server answered 404" in done.stderr


def annotated(folder, *marks):
    """An annotation file. Each mark is a sample, a symbol and perhaps a note."""
    samples, symbols, notes = zip(*((*mark, "")[:3] for mark in marks), strict=True)
    wfdb.wrann("a", "atr", np.array(samples), list(symbols), aux_note=list(notes), write_dir=folder)
    return (folder / "a.atr").read_bytes()


@pytest.fixture
def physionet(server, tmp_path):
    """Every database, with the same few beats in each record."""
    beats = annotated(tmp_path, (100, "N"), (200, "|"), (350, "N"), (550, "V"), (9_000_200, "N"))
    kinds = {
        "drivedb": {
            "hea": b"@ 2 15.5 2\n@.dat 16x2 1000 16 0 0 0 0 ECG\n@.dat 16 1/bpm 16 0 0 0 0 HR\n",
            "dat": np.array([10, 30, 70, 50, 70, 71], "<i2").tobytes(),
        },
        "mitdb": {"hea": b"@ 0 360\n", "atr": beats, "xws": b"for a viewer"},
        "nstdb": {"hea": b"@ 0 360\n"},
        "cudb": {"hea": b"@ 0 250\n", "atr": annotated(tmp_path, (9, "N"), (500, "["), (900, "["))},
        "afdb": {
            "hea": b"@ 0 250 0\n",
            "dat": SAMPLES,
            "qrs": beats,
            "atr": annotated(tmp_path, (9, "+", "(N"), (400, "+", "(AFIB\0")),
        },
        "nsrdb": {"hea": b"@ 0 250 9  8:04:00\n# 32 M\n", "atr": beats},
        "slpdb": {
            "hea": b"@ 0 250/0.033333333(94) 9\n",
            "ecg": beats,
            "st": annotated(tmp_path, (1, '"', "W"), (7500, '"', "2 LA HA\0")),
        },
    }
    for database, files in kinds.items():
        sets = [each for each in DATA_SETS.values() if each.database == database]
        records = " ".join(each.records for each in sets).split() or ["100"]
        named = {
            f"{record}.{suffix}": body.replace(b"@", record.encode()) if suffix == "hea" else body
            for record in records
            for suffix, body in files.items()
        }
        server.files |= listed(named, f"{database}/1.0.0/")
    return server


def test_the_validation_data_comes_laid_out_as_the_benchmarks_read_it(physionet, tmp_path):
    done = wakeful("fetch", "validation", "--url", physionet.url, "--out", "data", cwd=tmp_path)
    data = tmp_path / "data"
    assert done.stdout.endswith(f"export WAKEFUL_DATA={data}\n"), done.stderr
    assert "slpdb is by Y. Ichimaru" in done.stdout
    expected = {
        "drivedb-15hz/drive15.csv.gz": "Elapsed time(s),ECG(mV),HR(bpm)|0.000,0.02,70|0.065,0.06",
        "cudb/onsets.csv": "record,onset_s|cu01,2|cu03,2",
        "afdb-rr/00735.csv.gz": "time_s,rr_ms,rhythm|1.400,1000,N|2.200,800,AFIB|36000.800",
        "nsrdb-rr/100.csv.gz": "time_s,rr_ms,rhythm|1.400,1000,N|2.200,800,N|.",
        "nsrdb-rr/people.csv": "record,clock_at_start,age,sex|100,8:04:00,32,M|.",
        "slpdb-rr/slp03.rr.csv.gz": "time_s,rr_ms,beat|1.400,1000,N|2.200,800,V",
        "slpdb-rr/slp03.stages.csv": "start_s,stage,events|0,W,|30,2,LA HA|.",
        "slpdb-rr/slp03.hea": "slp03 0 250",
    }
    for name, start in expected.items():
        body = (data / name).read_bytes()
        text = (gzip.decompress(body) if name.endswith(".gz") else body).decode()
        assert f"{text}.".replace("\n", "|").startswith(start), name
    assert len(list(data.glob("drivedb/*.dat"))) == 4
    assert sorted(path.name for path in data.glob("mitdb/*")) == ["100.atr", "100.hea"]
    assert not list(data.glob("afdb-rr/**/*.dat")), "600 MB that nothing reads"


def test_the_command_offers_every_data_set():
    assert tuple(DATA_SETS) == DATABASES
