"""A cache for numba that no fault of the disk can break. Importing this imports numba."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


class _CheckedFiles(IndexDataCacheFile):
    """Damaged machine code would crash the process, so each entry carries its digest."""

    def save(self, key: Any, data: Any) -> None:
        content = dumps((self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None:
            return None
        digest, content = entry
        if hashlib.sha256(content).digest() != digest:
            return None
        stamp, own_key, data = pickle.loads(content)
        # The index is written first, so on a full disk it can lead to an older entry.
        return data if (stamp, own_key) == (self._source_stamp, key) else None


class KernelCache(FunctionCache):
    """What cannot be loaded is compiled again, and what cannot be saved is done without."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name, stamp = f"{self._impl.filename_base}.checked", self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle fails in many unrelated ways
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
