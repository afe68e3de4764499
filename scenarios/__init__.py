"""The bundled scenarios: a folder for each stock, with its data and its scenario files."""

from pathlib import Path

FOLDER = Path(__file__).parent
