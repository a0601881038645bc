"""Events about heart rate variability."""

from monitor.events.base import Event, Share


class Hrv(Event, frozen=True, kw_only=True, tag="hrv"):
    """Measures over the sliding window of beats that ends at `t`.

    Each is `None` while the window is too short for it, or too thinly covered.
    """

    beats: int  # good intervals in the window
    coverage: Share  # the share of the window's time that they span
    mean_rr_ms: float | None
    sdnn_ms: float | None
    rmssd_ms: float | None
    pnn50_pct: float | None
    lf_ms2: float | None
    hf_ms2: float | None
    lf_hf: float | None
    sd1_ms: float | None
    sd2_ms: float | None
    sampen: float | None
    dfa_alpha1: float | None
    stress_index: float | None
    pns_index: float | None
    sns_index: float | None
    reason: str | None = None  # set while the heart's rhythm leaves every measure null


class Ddfa(Event, frozen=True, kw_only=True, tag="ddfa"):
    """The scaling exponent of the newest complete segment of each scale."""

    scales: list[int]
    alpha: list[float | None]
    reason: str | None = None  # as in `hrv`
