"""The peer of a replay and a report: NeuroKit2's beats, and its measures on our sliding windows."""

import sys
import warnings

import neurokit2  # type: ignore[import-untyped, unused-ignore]
import wfdb

WINDOW, STEP = 300, 10


def main(record_name: str) -> None:
    record = wfdb.rdrecord(record_name, channel_names=["ECG"], smooth_frames=False)
    rate_hz = round(record.fs * record.samps_per_frame[0])
    cleaned = neurokit2.ecg_clean(record.e_p_signal[0], sampling_rate=rate_hz)
    peaks = neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate_hz)["ECG_R_Peaks"]
    ends = range(WINDOW + 1, len(peaks) + 1, STEP)
    for end in ends:
        window = peaks[end - WINDOW - 1 : end]
        neurokit2.hrv_time(window, sampling_rate=rate_hz)
        neurokit2.hrv_frequency(window, sampling_rate=rate_hz)
    print(f"{len(peaks)} beats, {len(ends)} windows")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1])
