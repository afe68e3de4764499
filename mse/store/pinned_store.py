"""Reading one run's replicates, lazily, from a folder that a later run may take over."""

from pathlib import Path
from typing import Any, Self

import xarray as xr
from zarr.storage import LocalStore, WrapperStore

from mse.ground.errors import InputError
from mse.store.zarr_store import Contents, identity


def open_projection(path: Path, contents: Contents) -> xr.Dataset:
    """The replicates behind these contents. Once they are gone, a read raises `InputError`."""
    expected = contents.provenance["input_hash"], contents.digest
    store = _Pinned(LocalStore(path, read_only=True), expected)
    store.check()
    return xr.open_zarr(store, chunks={}, zarr_format=2)


class _Pinned(WrapperStore[LocalStore]):
    def __init__(self, store: LocalStore, expected: tuple[str, str]) -> None:
        super().__init__(store)
        self.expected = expected

    def __dask_tokenize__(self) -> tuple[str, ...]:
        """Dask would take two runs' arrays for the same, were they named by the folder alone."""
        return str(self._store.root), *self.expected

    def with_read_only(self, read_only: bool = False) -> Self:
        return self

    def check(self) -> None:
        if identity(self._store.root) != self.expected:
            mend = "Open the new ones with mse.open_results, or give each run its own folder."
            problem = "these results have since been replaced or removed"
            raise InputError("", problem, mend, file=self._store.root)

    async def get(self, *arguments: Any, **options: Any) -> Any:
        content = await super().get(*arguments, **options)
        self.check()  # Afterwards, so that a run that lands in between is noticed.
        return content

    def get_sync(self, *arguments: Any, **options: Any) -> Any:
        """Newer versions of Zarr read by this way where they can."""
        content = self._store.get_sync(*arguments, **options)  # type: ignore[attr-defined]
        self.check()
        return content
