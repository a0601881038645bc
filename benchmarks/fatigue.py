"""Fatigue alerts: false alarms on real drives, real sleepiness, and simulated drivers."""

from benchmarks import fatigue_alarms, fatigue_rated, fatigue_simulated, fatigue_sleepers
from benchmarks.support import parser

PARTS = ("alarms", "sleepers", "rated", "simulated")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--only", choices=PARTS, help="run one part")
    options.add_argument("--drivers", type=int, default=100, help="how many to simulate")
    options.add_argument("--seed", type=int, default=0, help="of the first simulated driver")
    arguments = options.parse_args()
    parts = [arguments.only] if arguments.only else PARTS
    if "alarms" in parts:
        fatigue_alarms.run(arguments.data)
    if "sleepers" in parts:
        fatigue_sleepers.run(arguments.data)
    if "rated" in parts:
        fatigue_rated.run(arguments.data)
    if "simulated" in parts:
        fatigue_simulated.run(arguments.drivers, arguments.seed)


if __name__ == "__main__":
    main()
