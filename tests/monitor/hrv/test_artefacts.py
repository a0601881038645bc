import numpy as np
import pytest

from monitor.hrv import ArtefactWarning, features
from tests.support import shared_data

pytestmark = pytest.mark.filterwarnings("error")

RR = 800 + 40 * np.sin(np.arange(300) * 1.3) + np.random.default_rng(1).normal(0, 10, 300)


@pytest.mark.parametrize(
    "spoilt", [[1600], [300, 500], [520, 1080]], ids=["missed", "false", "ectopic"]
)
def test_one_bad_beat_is_named(spoilt):
    rr = np.insert(RR, 100, spoilt)
    with pytest.warns(ArtefactWarning, match="first at index 100") as caught:
        features(rr)
    assert caught[0].filename == __file__
    flagged = features(rr, ok=abs(rr - 800) < 200)
    assert flagged["rmssd_ms"] == pytest.approx(features(RR)["rmssd_ms"], rel=0.02)


def test_healthy_hearts_with_sighs_and_deep_breaths_give_no_warning():
    features(np.loadtxt(shared_data("kubios/SampleExport.txt")))
    features(1000 + 250 * np.sin(np.arange(300) * 1.3))
