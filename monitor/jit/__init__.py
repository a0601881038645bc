"""The decorator for every numba kernel."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# `cache.py` uses numba's private parts, so it serves only releases that its tests have passed
# on. Any other gets numba's own cache, which is slower to load and does not heal.
TRIED_NUMBA = (0, 64) <= numba.version_info.short <= (0, 68)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Function | None = None, /, **options: Any) -> Any:
    """Compile with `numba.njit` and these options. Division by zero gives NaN or infinity."""

    if not TRIED_NUMBA:
        options.pop("_nrt", None)  # a private option, which only saves time

    def compile_lazily(function: Function) -> Function:
        dispatcher = numba.njit(error_model="numpy", **options)(function)
        if TRIED_NUMBA:
            from monitor.jit.cache import attach_cache

            attach_cache(dispatcher)
        else:
            with contextlib.suppress(RuntimeError):  # no folder is writable
                dispatcher.enable_caching()
        return cast(Function, dispatcher)

    return compile_lazily if function is None else compile_lazily(function)
