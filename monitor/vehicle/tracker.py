"""Vehicle chunks in, one `vehicle` event a second out."""

import math

import numpy as np

from drivers.chunk import Channel, Chunk, Floats
from monitor.events import Vehicle
from monitor.events.driving import Context, Unjudged, WeavingSource
from monitor.settings.behaviour import BehaviourSettings
from monitor.vehicle.acceleration import Accelerometer, magnitude
from monitor.vehicle.behaviour import Behaviour
from monitor.vehicle.context import STOPPED_MPS, ContextTracker
from monitor.vehicle.grid import VEHICLE_CHANNELS, Grid, Reading, mean
from monitor.vehicle.gyroscope import Gyroscope
from monitor.vehicle.motion import Motion
from monitor.vehicle.weaving import SOURCES, Weaving
from monitor.vehicle.window import known

_LONGEST_GAP_S = 0.45  # a slower signal cannot show weaving, which reaches 0.6 Hz
_LONGEST_LANE_GAP_S = 1.0
_SOURCE_LASTS_S = 3  # so that one late packet does not read as a lost sensor
_GYRO: tuple[Channel, ...] = ("gyro_x", "gyro_y", "gyro_z")


class VehicleTracker:
    """Push the samples that precede each whole second, then `tick` it.

    After a tick, `horizontal_accel` holds that second's ten magnitudes in m/s², NaN where unknown.
    """

    def __init__(self, settings: BehaviourSettings) -> None:
        self.horizontal_accel: Floats | None = None
        self._settings = settings
        self._grid: Grid | None = None
        self._accelerometer = Accelerometer()
        self._gyroscope = Gyroscope()
        self._motion = Motion()
        self._context = ContextTracker(settings.cruising_kmh / 3.6)
        self._seen_t = dict.fromkeys(SOURCES, -math.inf)
        self.change_driver()

    def push(self, chunk: Chunk) -> None:
        """Any other channel is passed over, such as the clock that a car's log may carry."""
        if chunk.channel in VEHICLE_CHANNELS and len(chunk):
            self._grid = self._grid or Grid()
            self._grid.push(chunk)

    def tick(self, t: float) -> Vehicle | None:
        """The second that ends at `t`, or `None` if no vehicle sample has ever come."""
        if self._grid is None:
            return None
        reading = self._grid.read(t)
        forward, left = self._accelerometer.update(reading.newest)
        self.horizontal_accel = np.array(magnitude(forward, left))
        speed = reading.newest["speed"][-1]
        at_rest = abs(speed) < STOPPED_MPS
        signals, yaw_rate = self._sideways_signals(t, reading, left, at_rest)
        self._motion.update(signals, speed, at_rest)
        stuck = at_rest and self._motion.moving
        speed = math.nan if stuck else speed
        context = self._context.update(speed) or ("stopped" if self._motion.parked else None)
        unjudged, indicators = self._judge(t, reading, signals, context, mean(left))
        return Vehicle(
            t=t,
            speed_mps=known(speed, 2),
            accel_mps2=known(mean(forward), 2),
            steering_rad=known(reading.newest["steering"][-1], 4),
            yaw_rate_radps=known(yaw_rate, 4),
            lane_offset_m=known(reading.newest["lane_offset"][-1], 2),
            context=context,
            unjudged="stuck_speed" if stuck else unjudged,
            weaving_source=next(
                (s for s in SOURCES if t - self._seen_t[s] < _SOURCE_LASTS_S), None
            ),
            unsteered_s=self._motion.unsteered_s({} if unjudged == "autosteer" else signals, speed),
            **indicators,  # type: ignore[arg-type]
        )

    def change_driver(self) -> None:
        """Forget how the last driver drove."""
        self._behaviour = Behaviour(self._settings.steering_ratio)
        self._weaving = Weaving(self._settings.steering_ratio)

    def source_failed(self) -> None:
        """A speed that ends at a standstill is taken for the ignition, unless this is called."""
        self._motion.parked = False

    def _sideways_signals(
        self, t: float, reading: Reading, left: list[float], at_rest: bool
    ) -> tuple[dict[WeavingSource, list[float]], float]:
        """Those that came whole and fast enough, and the yaw rate if its sign is known."""
        settled, gaps_s = reading.settled, reading.gaps_s
        yaw, yaw_gap_s, signed = settled["yaw_rate"], gaps_s["yaw_rate"], True
        if gaps_s["gyro_z"] < math.inf:
            rates = np.array([settled[axis] for axis in _GYRO]).T
            turned = self._gyroscope.update(
                rates, self._accelerometer.up, at_rest and not self._motion.moving
            )
            if not yaw_gap_s <= _LONGEST_GAP_S:
                yaw, yaw_gap_s, signed = turned, gaps_s["gyro_z"], self._gyroscope.knows_left
        candidates: dict[WeavingSource, tuple[list[float], bool]] = {
            "lane_offset": (settled["lane_offset"], gaps_s["lane_offset"] <= _LONGEST_LANE_GAP_S),
            "steering": (settled["steering"], gaps_s["steering"] <= _LONGEST_GAP_S),
            "yaw_rate": (yaw, yaw_gap_s <= _LONGEST_GAP_S),
            "accel_y": (left, min(gaps_s["accel_y"], gaps_s["imu_x"]) <= _LONGEST_GAP_S),
        }
        signals = {
            source: values
            for source, (values, quick) in candidates.items()
            if quick and not math.isnan(sum(values))
        }
        self._seen_t.update(dict.fromkeys(signals, t))
        return signals, mean(yaw) if signed else math.nan

    def _judge(
        self,
        t: float,
        reading: Reading,
        signals: dict[WeavingSource, list[float]],
        context: Context | None,
        left_mps2: float,
    ) -> tuple[Unjudged | None, dict[str, float | None]]:
        unjudged = self._behaviour.update(t, reading, context, left_mps2)
        open_road = unjudged in (None, "bend")
        speed = reading.newest["speed"][-1]
        unjudged = self._weaving.update(t, signals, speed, open_road) or unjudged
        if not open_road:
            return unjudged, {}
        return unjudged, self._behaviour.indicators(t) | self._weaving.indicators(t)
