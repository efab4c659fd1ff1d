"""The read-only mapping of part names to devices."""

import pkgutil
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any

from . import parts
from .errors import InputError, suggestion


class UnknownPartError(InputError, KeyError):
    __str__ = InputError.__str__  # KeyError would put the message in quotes.


class Catalog(Mapping[str, Any]):
    """Devices by part name. `source(name)` cites where the numbers come from."""

    def __init__(self, entries: Iterable[parts.Part]) -> None:
        self._parts = {part.name: part for part in sorted(entries, key=lambda part: part.name.lower())}

    def __getitem__(self, name: str) -> Any:
        return self._part(name).device

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return f"<catalog of {', '.join(self)}>"

    def source(self, name: str) -> str:
        return self._part(name).source

    def _part(self, name: str) -> parts.Part:
        if name not in self._parts:
            raise UnknownPartError(f"{name!r} is not in the catalog. {suggestion(name, self)}")
        return self._parts[name]


catalog = Catalog(
    part
    for module in pkgutil.iter_modules(parts.__path__)
    for part in import_module(f"{parts.__name__}.{module.name}").PARTS
)
