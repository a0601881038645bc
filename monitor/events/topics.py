"""Topic names. A vehicle's name is escaped so that it fills exactly one level."""

import re
from functools import lru_cache
from urllib.parse import quote, unquote

ROOT = "wakeful"
RETAINED = ("fatigue", "status")


@lru_cache(maxsize=256)
def topic(vehicle: str, leaf: str) -> str:
    """`wakeful/<vehicle>/<leaf>`, with separators, wildcards and controls percent-encoded."""
    level = re.sub(
        r"[^\w .-]", lambda match: quote(match[0], safe="", errors="surrogatepass"), vehicle
    )
    return f"{ROOT}/{level}/{leaf}"


def vehicle_of(name: str) -> str | None:
    """The vehicle that a topic belongs to, or None if the topic is not ours."""
    levels = name.split("/")
    if len(levels) < 3 or levels[0] != ROOT or not levels[1]:
        return None
    return unquote(levels[1])
