"""The PhysioNet databases behind the published figures, laid out as the benchmarks read them."""

from replay.physionet.sets import DATA_SETS, DataSet

__all__ = ["DATA_SETS", "DataSet"]
