"""The Lowestoft (ICES VPA suite) files: their formats, and which of them holds what."""

from mse.readers.lowestoft.finding import (
    Collection,
    defaults,
    find_files,
    is_collection,
    look_through,
)
from mse.readers.lowestoft.formats import TuningSeries, is_data_file, read_data, read_tuning

__all__ = [
    "Collection",
    "TuningSeries",
    "defaults",
    "find_files",
    "is_collection",
    "is_data_file",
    "look_through",
    "read_data",
    "read_tuning",
]
