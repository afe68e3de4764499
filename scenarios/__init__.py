"""The bundled scenarios: one folder each, holding a TOML file of the same name and its data."""

from pathlib import Path

FOLDER = Path(__file__).parent
