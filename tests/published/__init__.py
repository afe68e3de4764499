"""The published tables. `python -m docs.generators` writes docs/validation.md from them."""

import importlib

SOURCES = [
    importlib.import_module(f"{__name__}.{name}")
    for name in (
        "albacore",
        "campbell",
        "hoki",
        "bounty",
        "ices",
        "ices_today",
        "plaice",
        "swordfish",
        "other_programs",
        "stock_synthesis",
    )
]
