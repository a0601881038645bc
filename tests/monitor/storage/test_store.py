import contextlib
import sqlite3
import stat
import threading

import pytest

from drivers.errors import InputError
from monitor.common.health import Health
from monitor.engine.baseline import Baseline
from monitor.settings.daemon import TripSettings
from monitor.storage import store as store_module
from monitor.storage.baselines import baseline_path
from monitor.storage.journal import Journal, TripEntry, existing_journal
from monitor.storage.minutes import Minute
from monitor.storage.store import Store
from tests.builders import alert

LEARNED = Baseline(version=0)  # any baseline that differs from the empty one


def entry(trip="trip-1"):
    return TripEntry(trip, "car", "x'); DROP TABLE trips; --", "2026-01-01T00:00:00Z")


def minutes(count):
    return [Minute(60.0 * n, "a", 70.5, 30.5, 20.5, 1200.0, 0.5, 0.5, n % 3) for n in range(count)]


@contextlib.asynccontextmanager
async def opened(folder, live=False):
    health = Health()
    store = Store(folder, TripSettings(), health, to_send=True, live=live)
    yield store, health
    await store.close()


async def test_unsent_alerts_outlive_the_process_in_order(tmp_path):
    async with opened(tmp_path) as (store, _):
        await store.write(entry(), [alert(1), alert(2), alert(3)], minutes(3))
        store.mark_sent(alert(2))
    async with opened(tmp_path) as (store, health):
        assert await store.unsent_alerts() == [alert(1), alert(3)]
        assert not health.problems
    with existing_journal(tmp_path) as journal:
        assert journal.trips() == [(*entry(), 120, 3600, 2, 3, 2)]


async def test_only_the_owner_can_read_the_state(tmp_path):
    async with opened(tmp_path / "state") as (store, _):
        store.save_baseline("anna", LEARNED)
        await store.write(entry(), [alert(1)])
        paths = list(tmp_path.rglob("*"))
        assert {"journal.db", "journal.db-wal", "anna.json"} <= {path.name for path in paths}
        assert {stat.S_IMODE(path.stat().st_mode) & 0o077 for path in paths} == {0}


@pytest.mark.parametrize("damage", [lambda data: b"rubbish" * 99, lambda data: data[:9000]])
async def test_a_damaged_journal_is_set_aside_each_time(tmp_path, damage):
    for number in (1, 2):
        Journal(tmp_path).close()
        damaged = damage((tmp_path / "journal.db").read_bytes())
        (tmp_path / "journal.db").write_bytes(damaged)
        async with opened(tmp_path) as (store, health):
            await store.write(entry(), [alert(number)])
            assert await store.unsent_alerts() == [alert(number)]
        assert f"kept as journal.db.damaged-{number}" in health.problems[0]
        assert (tmp_path / f"journal.db.damaged-{number}").read_bytes() == damaged


NESTED = b'{"x": ' + b"[" * 200_000


@pytest.mark.parametrize(
    "content", [b"", b'{"version": 1, "fatig', b"\xff\xfe", b"[1]", NESTED], ids=range(5)
)
async def test_a_damaged_baseline_is_set_aside(tmp_path, content):
    path = baseline_path(tmp_path, "anna")
    path.parent.mkdir()
    path.write_bytes(content)
    async with opened(tmp_path) as (store, health):
        assert await store.load_baseline("anna") == Baseline()
        store.save_baseline("anna", LEARNED)
        assert await store.load_baseline("anna") == LEARNED
    assert "is damaged" in health.problems[0]
    assert path.with_name("anna.json.damaged-1").read_bytes() == content


async def test_files_of_a_later_release_are_left_alone(tmp_path):
    path = baseline_path(tmp_path, "anna")
    path.parent.mkdir()
    path.write_text('{"version": 99}')
    with contextlib.closing(sqlite3.connect(tmp_path / "journal.db")) as database:
        database.execute("PRAGMA user_version = 99")
    before = (tmp_path / "journal.db").read_bytes()
    async with opened(tmp_path) as (store, health):
        await store.load_baseline("anna")
        store.save_baseline("anna", LEARNED)
        await store.write(entry(), [alert(1)])
    assert ["upgrade wakeful" in problem for problem in health.problems] == [True, True]
    assert (path.read_text(), (tmp_path / "journal.db").read_bytes()) == ('{"version": 99}', before)
    with pytest.raises(InputError, match="upgrade wakeful"), existing_journal(tmp_path):
        pass


async def test_writes_wait_in_memory_until_the_disk_is_back(tmp_path):
    folder = tmp_path / "state"
    folder.touch()
    async with opened(folder) as (store, health):
        await store.write(entry(), [alert(1)])
        assert "Monitoring goes on" in health.problems[0]
        folder.unlink()
        await store.write(entry(), [alert(2)])
        assert await store.unsent_alerts() == [alert(1), alert(2)]
        assert not health.problems


async def test_a_stalled_disk_does_not_hold_an_alert_back(tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(store_module, "Journal", lambda folder: released.wait() and Journal(folder))
    async with opened(tmp_path, live=True) as (store, _):
        await store.write(entry(), [alert(1)])
        assert not (tmp_path / "journal.db").exists()
        released.set()
        assert await store.unsent_alerts() == [alert(1)]


def test_the_cap_takes_old_trips_first_and_spares_unsent_alerts(tmp_path):
    with contextlib.closing(Journal(tmp_path)) as journal:
        journal.write(entry("waiting"), [alert(1, trip="waiting")], [], to_send=True)
        for number in range(8):
            journal.write(entry(f"trip-{number}"), [], minutes(500), to_send=True)
        assert journal.prune(150_000, current="trip-7") == 0
        assert [trip.id for trip in journal.trips()] == ["waiting", "trip-5", "trip-6", "trip-7"]
        assert sum(path.stat().st_size for path in tmp_path.glob("*.db")) <= 150_000


def test_a_deleted_trip_leaves_no_trace_in_the_files(tmp_path):
    with contextlib.closing(Journal(tmp_path)) as journal:
        journal.write(entry(), [alert(1, message="a private matter")], [], to_send=False)
        journal.delete("trip-1")
        assert not any(b"private matter" in path.read_bytes() for path in tmp_path.iterdir())
