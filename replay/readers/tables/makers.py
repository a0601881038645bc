"""What is known of each maker's text export. The next one is a row here, and a test.

Patterns ignore letter case, and are searched in the file's first lines with their quotes and
comment marks taken out and every separator turned into a comma.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from replay.readers.tables import column_lists

SEARCH_FLAGS = re.IGNORECASE | re.MULTILINE

_NUMBER = r"\d{1,9}(?:[.,]\d+)?"
_IS = r"[ :=,]*+"  # between a key and its value
_RATE_KEY = (
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|samples per second|fs|sr|srate|abtastrate)"
)
_START_KEY = (
    r"^(?:(?:recording|session|measurement|log)?[ _]?start(?:ed)?(?:[ _]?(?:date|time|at))*"
    r"|record(?:ed|ing)(?:[ _]?(?:date|time|on|at))*|creation time|date(?:.?time)?)"
)


@dataclass(frozen=True, slots=True)
class Maker:
    name: str
    telltale: str
    file_name: str = ""  # for a maker whose files differ in nothing else
    # The meaning of labels, as `--column` would give it, the preferred ones first.
    columns: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    refusal: str = ""  # why the file cannot be played, unless a flag names its columns

    # For a file with no row of column names: what ends its preamble, and what the columns are.
    data_after: str = ""
    labels: Sequence[str] | Callable[[str], column_lists.Described] = ()
    delimiter: str = ""

    # Where the preamble states each fact. The defaults serve any file.
    rate: str = (
        rf"{_RATE_KEY}(?:[ _]?[(\[]?hz[)\]]?)?{_IS}({_NUMBER}(?: ?khz)?)(?![\d:])"
        rf"|(?:^|\brate{_IS}|\bsampled at |\be[ck]g\W{{1,3}})({_NUMBER} ?k?)(?:hz|hertz)\b"
    )
    period: str = ""  # in seconds
    unit: str = rf"^(?:units?|einheit){_IS}([^,\n]+)$"
    signals: str = rf"^(?:labels?|sensors?|signals?|channels?|leads?|columns?){_IS}(.+)$"
    start: str = rf"{_START_KEY}{_IS}(.*\d.*)(?:\n(?:start[ _]?)?time{_IS}(\d.*))?"
    date_order: str = ""
    zone: str = ""  # of a start that names none, if that is not local time


def _cells(*names: str) -> str:
    """A row with all of these cells, in any order."""
    return "^" + "".join(rf"(?=(?:.*,)?(?:{name})(?:,|$))" for name in names)


def _axes(label: str, channel: str, unit: str = "") -> dict[str, str]:
    return {label.format(axis): f"{channel}_{axis}:{unit}" for axis in "xyz"}


def _sensor_logger(file_name: str, columns: Mapping[str, str], refusal: str = "") -> Maker:
    telltale = _cells("seconds.elapsed", "x", "y", "z")
    return Maker("Sensor Logger file", telltale, file_name, columns, refusal=refusal)


def _empatica(rate: str, label: str, file_name: str = "", refusal: str = "") -> Maker:
    """Its first line is the start, and its second the rate, once for each column."""
    start = r"^(1\d{9}(?:\.\d+)?|\d{4}-\d\d-\d\d [\d:.]+)(?:,\1)*\n+"
    top = rf"\A(?:(?!\d).*\n)*{start}({rate})(?:\.0+)?(?:,[\d.]+)*$"
    return Maker(
        "Empatica export",
        top,
        file_name,
        refusal=refusal,
        data_after=top,
        labels=[label],
        rate=r"^(\d{1,2})(?:\.0+)?(?:,|$)",
        start=start,
        zone="UTC",
    )


def _polar_hrm(mode: str, labels: Sequence[str], speed: str = "") -> Maker:
    return Maker(
        "Polar HRM file",
        rf"^\[Params\](?:\n.*){{0,30}}?\n{mode}",
        columns={"Speed": f"speed:0.1{speed}"} if speed else {},
        data_after=r"^\[HRData\]$",
        labels=labels,
        period=r"^Interval=(\d\d?)$",
        start=r"^Date=(\d{8})\n+StartTime=(.+)",
    )


MAKERS = (
    Maker(
        "Apple Watch ECG",
        r",Watch\d+,\d+\b|^Lead,Lead I\n+Unit,",
        # Its keys and the word for hertz are in the phone's language, so they go by position.
        data_after=r",[µμu]V\b",
        labels=["Lead I (µV)"],
        rate=rf"(?:,Watch\d+,\d+.*\n+[^,\n]*|^Sample Rate),({_NUMBER})",
        start=r",(\d{4}-\d\d-\d\d[ T][^,\n]+)",
    ),
    Maker("BioSPPy file", r"^Simple Text Format$"),
    Maker(
        "OpenSignals file",
        r"^OpenSignals Text File Format",
        data_after=r"^EndOfHeader$",
        labels=column_lists.of_opensignals,
        rate=r"\bsampling rate: ?(\d+(?:\.\d+)?)",
        start=r"^(?=.*\bdate: ?([\d-]+))(?=.*\btime: ?([\d:.]+))",
    ),
    Maker(
        "Empatica export",
        r"^\d[\d.,:e+ -]{6,30},IBI$",
        data_after=r",IBI$",
        labels=["Time (s)", "IBI (s)"],
        start=r"^(.+),IBI$",
        zone="UTC",
    ),
    _empatica("1", "HR (bpm)"),
    _empatica("4", "EDA (µS)", file_name="eda"),
    _empatica(r"\d\d?", "wrist", refusal="Of a wristband's files, give IBI.csv or HR.csv"),
    _polar_hrm("Interval=238$", ["RR (ms)"]),
    _polar_hrm(r"SMode=1\d{6}0", ["HR (bpm)", "Speed"], "km/h"),
    _polar_hrm(r"SMode=1\d{6}1", ["HR (bpm)", "Speed"], "mph"),
    _polar_hrm("Interval=", ["HR (bpm)"]),
    Maker("Polar Sensor Logger file", _cells("phone (data rx )?timestamp")),
    Maker("Shimmer Consensys export", _cells(r"\w*timestamp\w*_cal")),
    Maker(
        "Equivital export", _cells(r"(ecg )?lead 1|interbeat interval \(ms\)|vert accelerometer")
    ),
    Maker("OpenHRV log", _cells("event", "value", "timestamp")),
    _sensor_logger("gyro", _axes("{}", "gyro", "rad/s")),
    # An iPhone writes this one in g and an Android phone in m/s², so gravity's size decides.
    _sensor_logger("accel.*uncal", _axes("{}", "imu")),
    _sensor_logger("accel", _axes("{}", "imu", "m/s²")),
    _sensor_logger(
        "",
        {},
        "Only a file's name tells its sensor, and those with Accel or Gyro in theirs are read. "
        "Give one of those, or Location.csv",
    ),
    Maker("Sensor Logger file", _cells("seconds.elapsed"), columns={"speed": "speed:m/s"}),
    Maker(
        "phyphox export",
        _cells(r"(linear acceleration|gyroscope) x \([^,\n]*\)"),
        columns=_axes(r"linear acceleration {} \(m/s.?[2²]\)", "imu", "m/s²"),
    ),
    Maker(
        "Torque log",
        _cells("device time"),
        # Whatever they are called, the first three are in m/s²; gravity's size bears that out.
        columns=_axes(r"G\({0}\)|Gravity {0} ?\(G\)", "imu")
        | _axes(r"Acceleration Sensor ?\({} axis\) ?\(g\)", "imu", "g"),
    ),
    Maker("Car Scanner log", r"^seconds,pid,value,units", columns={"seconds": "time:s"}),
    Maker(
        "OBDLink log",
        r"^StartTime ?=.*\n+Time \(sec\)",
        columns=_axes(r"Accel \(Grav\) {} \(.*\)", "imu") | _axes(r"Accel {} \(.*\)", "imu"),
        date_order="mdy",
    ),
    Maker(
        "OpenDS log",
        r"^Used Format = Time \(ms\)",
        note="OpenDS gives steering as a share of full lock. For a lock of 450°, use "
        "--column 'Steering Wheel Position=steering:450deg'.",
        data_after=r"^Used Format = .*",
        labels=column_lists.of_opends,
        delimiter=":",
    ),
    Maker("Physics Toolbox log", _cells("gFx", "wx"), columns=_axes("w{}", "gyro", "rad/s")),
    Maker("table", r"^'?sample interval", period=r"^'?(\d\.\d+) sec"),  # PhysioNet's rdsamp
    Maker("table", _cells("Lateral Gs"), columns={"Acceleration Gs": "accel_x:g"}),
    Maker("table", ""),
)


def search(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text, SEARCH_FLAGS)


def maker_of(file_name: str, top: str) -> Maker:
    return next(
        maker
        for maker in MAKERS
        if search(maker.file_name, file_name) and search(maker.telltale, top)
    )
