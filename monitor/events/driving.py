"""Events about the car and how it is driven."""

from typing import Literal

from monitor.events.base import Event, Share

Context = Literal["stopped", "urban", "cruising"]
Unjudged = Literal["no_speed", "stopped", "slow", "bend", "manoeuvre", "autosteer", "stuck_speed"]
WeavingSource = Literal["lane_offset", "steering", "yaw_rate", "accel_y"]


class Vehicle(Event, frozen=True, kw_only=True, tag="vehicle"):
    """The car's state and the behaviour indicators, each second.

    The indicators cover the last three minutes of cruising outside bends. They are `None` until
    there are 90 s of it, away from the open road, and without the signal that they need.
    """

    speed_mps: float | None
    accel_mps2: float | None  # forward
    steering_rad: float | None
    context: Context | None
    unjudged: Unjudged | None = None  # why this second adds nothing to the indicators
    speed_range_mps: float | None = None  # highest minus lowest
    speed_stability: Share | None = None  # 1 - standard deviation / mean
    speed_swing_mps: float | None = None  # speed both gained and lost again, per minute
    steering_jolts_per_100m: float | None = None
    steering_lapses_per_min: float | None = None  # a still wheel, then a jolt
    steering_spread_rad: float | None = None  # RMS about the road's course, as if at 90 km/h
    steering_peak_rad: float | None = None
    return_to_centre_s: float | None = None  # how long a correction lasts
    brake_jolts_per_100m: float | None = None
    brake_peak: float | None = None
    throttle_mean: float | None = None
    throttle_peak: float | None = None
    yaw_rate_radps: float | None = None
    lane_offset_m: float | None = None
    weaving_source: WeavingSource | None = None  # the best signal that is arriving, in town too
    unsteered_s: float | None = None  # how long the car has run at speed with nobody steering
    # Weaving, as each signal shows it. Steering and yaw rate are as if at 90 km/h or more.
    weaving_lane_m: float | None = None
    weaving_steering_rad: float | None = None
    weaving_yaw_radps: float | None = None
    weaving_sideways_mps2: float | None = None
    lapses_per_min: float | None = None  # a drift, then a sharp correction
