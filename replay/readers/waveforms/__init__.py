"""The binary formats of physiological recorders: WFDB, EDF and XDF."""
