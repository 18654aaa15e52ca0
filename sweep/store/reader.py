"""A cube's files as a read-only Zarr store that hands out only what the cube's marks vouch for."""

import asyncio
from collections.abc import AsyncIterator, Collection, Iterable
from typing import Any, NoReturn

from zarr.abc.store import ByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype

from sweep.store.files import ROOT, Files, StoreError
from sweep.store.inventory import Inventory
from sweep.store.root import Root


class CheckedStore(Store):
    """A chunk that is not the cube's own is an error in a complete cube, and in the arrays that are
    `vital`. Otherwise it reads as missing, because a run may be replacing it.
    """

    supports_writes = supports_deletes = supports_partial_writes = False
    supports_listing = True

    def __init__(
        self, files: Files, root: Root, inventory: Inventory, vital: Collection[str]
    ) -> None:
        super().__init__(read_only=True)
        self.files, self.inventory, self.vital = files, inventory, frozenset(vital)
        # The same root as the seals were chosen for, whatever a run writes meanwhile.
        self.root = root.encoded()

    def __eq__(self, other: object) -> bool:
        return self is other

    def _read(self, key: str) -> bytes | None:
        if key == ROOT:
            return self.root
        data = self.files.read(key)
        if data is None or self.inventory.accepts(key, data):
            return data
        if self.inventory.complete or key.partition("/")[0] in self.vital:
            raise StoreError(f"{key} is not the file that was written for this cube")
        return None

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        if byte_range is not None:
            raise NotImplementedError("A file is checked, and so read, only as a whole.")
        data = await asyncio.to_thread(self._read, key)
        return None if data is None else prototype.buffer.from_bytes(data)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return [await self.get(key, prototype, part) for key, part in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._read, key) is not None

    async def set(self, key: str, value: Any) -> NoReturn:
        raise StoreError("An opened cube is read-only.")

    async def delete(self, key: str) -> NoReturn:
        raise StoreError("An opened cube is read-only.")

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        for key in await asyncio.to_thread(self.files.sizes, prefix.rstrip("/")):
            yield key

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        for name in await asyncio.to_thread(self.files.names, prefix.rstrip("/")):
            yield name
