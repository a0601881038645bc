"""Events as pandas tables."""

from collections.abc import Sequence
from typing import get_args

import msgspec
import pandas as pd

from monitor.events import Event

_STAMPS = frozenset(Event.__struct_fields__) - {"t"}  # only live events carry them


def event_table(kind: type[Event], events: Sequence[Event]) -> pd.DataFrame:
    """A row for each event and a column for each field, even if there is no event."""
    return pd.DataFrame(
        {
            field.name: pd.Series(
                [getattr(event, field.name) for event in events], dtype=_dtype(field.type)
            )
            for field in msgspec.structs.fields(kind)
            if field.name not in _STAMPS
        }
    )


def _dtype(hint: object) -> type | None:
    """A number stays a number where it is never known."""
    if hint in (bool, int, float):
        return hint  # type: ignore[return-value]
    return float if set(get_args(hint)) in ({float, type(None)}, {int, type(None)}) else None
