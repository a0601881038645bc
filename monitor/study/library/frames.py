"""Events as pandas tables."""

from collections.abc import Sequence

import pandas as pd
from msgspec import inspect

from monitor.events import Event

_STAMPS = frozenset(Event.__struct_fields__) - {"t"}  # only live events carry them
_DTYPES: dict[type, type] = {inspect.BoolType: bool, inspect.IntType: int, inspect.FloatType: float}


def event_table(kind: type[Event], events: Sequence[Event]) -> pd.DataFrame:
    """A row for each event and a column for each field, even if there is no event."""
    shape = inspect.type_info(kind)
    assert isinstance(shape, inspect.StructType)
    dtypes = {field.name: _dtype(field.type) for field in shape.fields if field.name not in _STAMPS}
    return pd.DataFrame(
        {
            name: pd.Series([getattr(event, name) for event in events], dtype=dtype)
            for name, dtype in dtypes.items()
        }
    )


def _dtype(field: inspect.Type) -> type | None:
    """A number stays a number where it is never known."""
    match field:
        case inspect.Metadata():
            return _dtype(field.type)
        case inspect.UnionType():
            return float if {int, float} & set(map(_dtype, field.types)) else None
    return _DTYPES.get(type(field))
