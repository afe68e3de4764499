"""reference.md, from the settings' own declarations."""

import difflib

import mse
from mse.api.descriptions import SECTIONS

HEAD = """# Scenario reference

`python -m docs.generators` makes this page from the code; `mse describe NAME` shows any part.
A type in braces is a table, described once under that heading. A key that several types share is
given where it first appears.
"""


def page(old: str) -> str:
    """The whole page. It takes nothing from the `old` one."""
    catalogue, lines, seen = mse.catalogue(), [HEAD], set()
    groups = {"sections": SECTIONS} | {
        x: catalogue[x] for x in ("models", "strategies", "estimators")
    }
    for group, names in groups.items():
        lines.append(f"## {group.capitalize()}\n")
        for name in names:
            for table in mse.describe(name, group):
                if str(table) in seen:
                    continue
                fresh = [key for key in table.keys if key not in seen]
                lines.append(
                    f"{'###' if table.name == name else '####'} `{table.name}`\n\n{table.text}\n"
                )
                rows = [
                    f"| `{x.name}` | {x.kind} | {x.default.removeprefix('default ')} | {x.help} |"
                    for x in fresh
                ]
                lines += [
                    "| Key | Type | Default | Meaning |\n|---|---|---|---|",
                    *rows,
                    "",
                ] * bool(rows)
                if shared := [f"`{key.name}`" for key in table.keys if key in seen]:
                    lines.append(f"As above: {', '.join(shared)}.\n")
                seen |= {str(table), *table.keys}
    return "\n".join(lines)


def stale(old: str, new: str) -> list[str]:
    """The lines that differ."""
    changes = difflib.ndiff(old.splitlines(), new.splitlines())
    return [line for line in changes if line[0] in "+-"]
