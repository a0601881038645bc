"""From an empty folder to a warning: `wakeful setup` and `wakeful run` on emulators, in real time.

The simulated driver is tired from the start of play. It is mid-morning, so that the clock gives
no help, and the alert has to come from the sensors.
"""

import tempfile
import time
from pathlib import Path

from benchmarks.support import print_table
from tests.builders import read_events
from tests.kit import fitted_car
from tests.support import wakeful

TIRED_S = 3000
PATIENCE_S = 540


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, drive = Path(name), Path(name, "drive")
        wakeful("simulate", "tiring", "--out", drive)
        with fitted_car(folder, drive, TIRED_S, 10) as (said, speaker):
            print(said)
            began = time.monotonic()
            while not {"moderate", "severe"} & set(speaker.tones()):
                if time.monotonic() > began + PATIENCE_S:
                    raise SystemExit(f"No warning in {PATIENCE_S} s; only {speaker.tones()}")
                time.sleep(1)
            print(f"Heard {speaker.tones()} within {time.monotonic() - began:.0f} s\n")
        keys = ["t", "kind", "level", "state", "message"]
        alerts = read_events(folder / "events.jsonl", "alert")
        print_table(keys, [[alert[key] for key in keys] for alert in alerts])


if __name__ == "__main__":
    main()
