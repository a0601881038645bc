"""The folders in which Linux shows its accelerometers and gyroscopes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from drivers.errors import SourceError

DEVICES = Path("/sys/bus/iio/devices")

Quantity = Literal["accel", "anglvel"]
QUANTITIES: tuple[Quantity, ...] = ("accel", "anglvel")


@dataclass(frozen=True, slots=True)
class Sensor:
    """The three axes of one quantity."""

    folder: Path
    quantity: Quantity

    @property
    def raw_files(self) -> list[Path]:
        return [self.folder / f"in_{self.quantity}_{axis}_raw" for axis in "xyz"]

    def file(self, attribute: str, axis: str = "x") -> Path | None:
        """A driver may give an attribute to each axis, to the quantity or to the whole chip."""
        prefixes = (f"in_{self.quantity}_{axis}_", f"in_{self.quantity}_", "in_", "")
        files = (self.folder / f"{prefix}{attribute}" for prefix in prefixes)
        return next((file for file in files if file.exists()), None)

    def read(self, attribute: str, axis: str = "x") -> str:
        file = self.file(attribute, axis)
        return file.read_text(errors="replace").strip() if file else ""


def sensors_in(folder: Path) -> list[Sensor]:
    sensors = (Sensor(folder, quantity) for quantity in QUANTITIES)
    return [sensor for sensor in sensors if sensor.raw_files[0].exists()]


def name_of(folder: Path) -> str:
    return Sensor(folder, "accel").read("name") or folder.name


def chips() -> list[list[Sensor]]:
    """Each chip's sensors. Some drivers show a chip's gyroscope in a folder of its own."""
    found = [sensors for folder in sorted(DEVICES.glob("*")) if (sensors := sensors_in(folder))]
    for gyroscope in [chip for chip in found if chip[0].quantity == "anglvel"]:
        for chip in found:
            alone = [sensor.quantity for sensor in chip] == ["accel"]
            if alone and chip[0].folder.resolve().parent == gyroscope[0].folder.resolve().parent:
                chip += gyroscope
                found.remove(gyroscope)
                break
    return found


def find_chip(device: str | None) -> list[Sensor]:
    present = chips()
    if device and device.startswith("/"):
        listed = (chip for chip in present if chip[0].folder == Path(device))
        if chip := next(listed, None) or sensors_in(Path(device)):
            return chip
        raise SourceError(
            f"{device} is no IIO accelerometer or gyroscope; plug it in, or correct `device`"
        )
    folders = [chip[0].folder for chip in present]
    matching = [n for n, at in enumerate(folders) if device in (None, name_of(at), at.name)]
    if len(matching) == 1:
        return present[matching[0]]
    if not present:
        raise SourceError(
            f"{DEVICES} has no accelerometer or gyroscope; check the wiring, and load its overlay, "
            "such as dtoverlay=i2c-sensor,mpu6050 in /boot/firmware/config.txt"
        )
    choices = ", ".join(f"{name_of(folder)} ({folder})" for folder in folders)
    raise SourceError(f"set `device` to the name or folder of one sensor: {choices}")
