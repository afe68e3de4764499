"""`mse init`: a scenario to start from."""

import os
from pathlib import Path

from mse import plugins
from mse.errors import InputError, suggest


def init(name: str | os.PathLike[str], folder: str | os.PathLike[str]) -> Path:
    """Copy a bundled scenario and its data into a folder, and return the new scenario file."""
    bundled, target = plugins.bundled_scenarios(), Path(folder).expanduser()
    if str(name) not in bundled:
        raise InputError("", f"'{name}' is not a bundled scenario", suggest(name, bundled))
    scenario = bundled[str(name)]
    _write(
        {
            path.name: path.read_bytes()
            for path in sorted(scenario.parent.iterdir())
            if path.is_file()
        },
        target,
    )
    return target / scenario.name


def _write(files: dict[str, bytes], target: Path) -> None:
    for name in files:
        if (target / name).exists():
            raise InputError("", "it is already there", "Give another folder.", file=target / name)
    try:
        target.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (target / name).write_bytes(content)
    except OSError as error:
        problem = f"files cannot be written here ({error.strerror})"
        raise InputError("", problem, "Give another folder.", file=target) from None
