"""From an array of ECG samples to a plot of DDFA. It writes ddfa.png."""

import numpy as np

import wakeful

# Twenty simulated minutes stand in for your own samples, such as np.loadtxt("ecg.txt").
recording = wakeful.simulate("alert", seed=1, duration_s=1200, vehicle=False).recording()
chunks = [chunk for batch in recording.batches() for chunk in batch.chunks]
ecg_mv, rate_hz = np.concatenate([chunk.values for chunk in chunks]), chunks[0].rate_hz

drive = wakeful.process(ecg_mv=ecg_mv, rate_hz=rate_hz)
print(drive)
print(drive.hrv[["t", "rmssd_ms", "lf_hf", "dfa_alpha1"]].tail(3))
drive.plot("ddfa").savefig("ddfa.png", dpi=150)
