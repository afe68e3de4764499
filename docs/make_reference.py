"""Write reference.md from the settings' own declarations: python docs/make_reference.py"""

from pathlib import Path

import mse
from mse.api.descriptions import SECTIONS

HEAD = """# Scenario reference

`python docs/make_reference.py` makes this page from the code; `mse describe NAME` shows any part.
A type in braces is a table, described once under that heading. A key that several types share is
given where it first appears.
"""


def page() -> str:
    """The whole page."""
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


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(page(), encoding="utf-8")
