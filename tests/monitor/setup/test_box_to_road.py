from tests.builders import read_events
from tests.kit import fitted_car
from tests.support import wait_until, wakeful


def test_an_empty_folder_becomes_a_daemon_that_warns_a_driver_still_up_at_three(tmp_path):
    """Weaving takes minutes to judge, so `benchmarks.box_to_road` waits for that alert."""
    drive = tmp_path / "drive"
    assert wakeful("simulate", "tiring", "--duration", 500, "--out", drive).returncode == 0
    flags = ["--duration=0.5", "--set=driver.awake_since=07:00"]
    with fitted_car(tmp_path, drive, 240, 3, *flags) as (said, speaker):
        wait_until(lambda: "mild" in speaker.tones(), timeout_s=150)
    assert "All is well." in said
    assert speaker.tones()[0] == "ready"
    [alert] = [e for e in read_events(tmp_path / "events.jsonl", "alert") if e["state"] == "raised"]
    assert alert["kind"] == "fatigue"
    assert read_events(tmp_path / "events.jsonl", "vitals")[-1]["signal"] == "good"
