"""Time since the start of a trip or recording, as people read it."""


def h_mm_ss(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
