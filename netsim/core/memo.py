"""What has been worked out once, kept in memory for whoever asks next."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

Value = TypeVar("Value")
_MOST_RECALLED = 16


class Memo(dict[Hashable, Any]):
    """Values by key. They are not sent to workers."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Memo, ()

    def recall(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Give the value for a key, and make it unless it is among the last few. Never alter it."""
        if (value := self.get(key)) is None:
            if len(self) >= _MOST_RECALLED:
                self.clear()
            value = self[key] = make()
        return cast(Value, value)
