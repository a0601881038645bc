import shutil
import subprocess
import sys
from contextlib import aclosing

import numpy as np
import pytest

from drivers.errors import SourceError
from drivers.iio import sysfs, tuning
from drivers.iio.settings import IioSettings
from tests.sensors import collect, emulator, joined

MPU6050 = {
    "name": "mpu6050",
    "in_accel_x_raw": "-1672",
    "in_accel_y_raw": "0",
    "in_accel_z_raw": "16384",
    "in_accel_scale": "0.000598",
    "in_accel_x_calibbias": "900",
}


GYROSCOPE = {
    "in_anglvel_x_raw": "0",
    "in_anglvel_y_raw": "-39",
    "in_anglvel_z_raw": "7514",
    "in_anglvel_scale": "0.001064724",
    "in_anglvel_scale_available": "0.000133090 0.000266181 0.000532362 0.001064724",
}
LIS3DH = MPU6050 | {
    "name": "lis3dh",
    "sampling_frequency": "1",
    "sampling_frequency_available": "1 10 25 50 100 200 400 1600",
}


@pytest.fixture
def add_device(tmp_path, monkeypatch):
    monkeypatch.setattr(sysfs, "DEVICES", tmp_path)

    def add(files):
        folder = tmp_path / f"iio:device{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        for name, text in files.items():
            (folder / name).write_text(f"{text}\n")
        return folder

    return add


async def reading(**settings):
    chunks = await collect(IioSettings(**settings).create(), 1, "imu_x")
    return [joined(chunks, f"imu_{axis}")[1][0] for axis in "xyz"]


async def test_the_only_accelerometer_is_found_scaled_and_paced(add_device):
    add_device({"name": "ads1015", "in_voltage0_raw": "5"})
    add_device(MPU6050)
    assert await reading() == pytest.approx([-1.0, 0, 9.798], abs=1e-3)
    times, _ = joined(await collect(IioSettings().create(), 15, "imu_x"), "imu_x")
    assert (np.diff(times) > 0).all()
    assert times[14] - times[0] > 0.2


async def test_offsets_scales_by_axis_and_the_mount_matrix_apply(add_device):
    extra = {"in_accel_y_offset": "10", "in_accel_y_scale": "0.5"}
    add_device(MPU6050 | extra | {"in_accel_mount_matrix": "0, 1, 0; -1, 0, 0; 0, 0, 1"})
    assert await reading() == pytest.approx([5.0, 1.0, 9.798], abs=1e-3)


async def test_one_of_several_is_chosen_by_name_or_folder(add_device):
    first = add_device(MPU6050)
    add_device(MPU6050 | {"name": "adxl345", "in_accel_x_raw": "0"})
    assert (await reading(device="adxl345"))[0] == 0
    assert (await reading(device=str(first)))[0] < 0
    for device in (None, "bmi160"):
        with pytest.raises(SourceError, match=r"set `device`.*mpu6050.*adxl345"):
            await reading(device=device)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"in_accel_scale": ""}, "scale, offset or mount matrix"),
        ({"mount_matrix": "1, 0; 0, 1"}, "scale, offset or mount matrix"),
        ({"in_accel_y_raw": "busy"}, "gives no readings"),
        ({"in_accel_x_raw": "0", "in_accel_z_raw": "0"}, "gives no readings"),
    ],
)
async def test_rubbish_is_a_failure(add_device, change, message):
    add_device(MPU6050 | change)
    with pytest.raises(SourceError, match=message):
        await collect(IioSettings().create(), 1000, "imu_x")


async def test_a_failed_read_is_counted_and_a_vanished_device_is_a_failure(add_device):
    folder = add_device(MPU6050 | {"in_accel_z_raw": ""})
    source = IioSettings().create()
    async with aclosing(source.stream()) as stream:
        assert np.isnan(joined(await anext(stream), "imu_z")[1]).sum() == source.lost() > 0
        shutil.rmtree(folder)
        with pytest.raises(SourceError, match="wiring"):
            await anext(stream)
    with pytest.raises(SourceError, match="dtoverlay"):
        await anext(source.stream())


@pytest.mark.parametrize("folders", [[MPU6050 | GYROSCOPE], [GYROSCOPE, MPU6050]])
async def test_a_gyroscope_is_read_in_its_finest_range(add_device, folders):
    for files in folders:
        add_device(files)
    chunks = await collect(IioSettings().create(), 1, "gyro_z")
    turning = [joined(chunks, f"gyro_{axis}")[1][0] for axis in "xyz"]
    assert turning == pytest.approx([0, -0.00519, 1], abs=1e-4)
    chunks = await collect(IioSettings(gyroscope=False).create(), 1, "imu_x")
    assert {chunk.channel for chunk in chunks} == {"imu_x", "imu_y", "imu_z"}


async def test_a_chip_whose_reads_wait_for_two_periods_is_sped_up(add_device, monkeypatch):
    rate = add_device(LIS3DH) / "sampling_frequency"
    monkeypatch.setattr(tuning, "_reading_s", lambda _: 3 * 2 / float(rate.read_text()))
    await reading()
    assert rate.read_text() == "200"


async def test_a_slow_chip_that_may_not_be_changed_comes_with_its_cure(add_device, monkeypatch):
    def refuse(*_):
        raise PermissionError

    add_device(LIS3DH)
    monkeypatch.setattr(tuning, "_write", refuse)
    with pytest.raises(SourceError, match=r"lis3dh samples at 1 Hz.*sudo tee .*sampling_frequency"):
        await reading()


def test_udev_can_tune_a_chip(add_device):
    folder = add_device(LIS3DH | GYROSCOPE | {"sampling_frequency_available": "1 10 25"})
    subprocess.run([sys.executable, "-m", "drivers.iio.tuning", folder], check=True)
    assert (folder / "sampling_frequency").read_text() == "25"
    assert (folder / "in_anglvel_scale").read_text() == "0.000133090"


async def test_weaving_arrives_whole_from_the_emulator(tmp_path):
    times = np.arange(0, 30, 0.02)
    rows = np.column_stack((times, np.radians(0.3) * np.sin(2 * np.pi * 0.6 * times)))
    np.savetxt(tmp_path / "yaw.csv", rows, "%.6f", ",", header="time_s,yaw_rate_radps", comments="")
    with emulator("iio", tmp_path / "yaw.csv") as folder:
        chunks = await collect(IioSettings(device=folder).create(), 120, "gyro_z")
    turning = np.degrees(joined(chunks, "gyro_z")[1][10:])
    assert (turning.min(), turning.max()) == pytest.approx((-0.3, 0.3), abs=0.02)
