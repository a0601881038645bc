"""How far a recording may go. Each limit lies well above real use, or below it."""

MAX_LINE_CHARS = 100_000
MAX_COLUMNS = 2_000
MAX_TITLE_LINES = 500
MAX_RATE_HZ = 20_000.0
MIN_ECG_RATE_HZ = 100.0
MAX_ECG_RATE_HZ = 4096.0
MAX_GAP_S = 24 * 3600.0
MAX_LENGTH_S = 31 * 24 * 3600.0
MAX_TRACK_POINTS = 3_000_000
MAX_PACKING = 200  # how many times its size a gzipped file may unpack to
