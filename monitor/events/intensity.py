"""Events about how hard driving strains this driver's heart."""

from monitor.events.base import Event, Share


class Sdi(Event, frozen=True, kw_only=True, tag="sdi"):
    """Safe driving intensity and cardiac reaction time over the trip so far.

    Any two signals give these figures. They mean something only where `p_chance` is small.
    """

    sdi_mps2: float | None  # the median peak acceleration before the fastest ("tense") beats
    crt_s: float | None  # the median time from that peak to the first tense beat of a surge
    gv_mps2: float | None  # the commonest such peak, a cross-check on the SDI
    tense_beats: int
    p_chance: Share | None  # how often shifted acceleration does as well
    sdi_mean_mps2: float | None = None  # Koh and Lee's SDI: the mean of those peaks
    crt_all_beats_s: float | None = None  # Koh and Lee's CRT: the mean over every tense beat
    reason: str | None = None  # set while the heart's rhythm leaves every figure null
