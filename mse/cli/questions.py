"""Asking which column has a role, where there is someone at a terminal to answer."""

import re
import sys
from typing import Any

from mse.starting import prepare
from mse.starting.draft import Draft, Rivals


def prepared(name: str, **options: Any) -> Draft:
    """What `mse init` is to write, once any rivals are settled."""
    while True:
        try:
            return prepare(name, **options)
        except Rivals as rivals:
            chosen = _ask(rivals) if sys.stdin and sys.stdin.isatty() else None
            if not chosen:
                raise
            options[rivals.role] = chosen[0] if rivals.role == "year" else chosen


def _ask(rivals: Rivals) -> list[str]:
    """The names that the user picks; none, if the answer is empty."""
    several = {"catch": "Several are summed. ", "index": "You may give several. "}
    numbers = {str(n): name for n, name in enumerate(rivals.names, start=1)}
    lines = [f"Which is the {rivals.role}? {rivals.reason[0].upper()}{rivals.reason[1:]}."]
    lines += [f"  {number}  {name}" for number, name in numbers.items()]
    print(*lines, sep="\n", file=sys.stderr)
    while True:
        prompt = f"{several.get(rivals.role, '')}Type the number, or just Enter to stop: "
        print(prompt, end="", file=sys.stderr, flush=True)
        picked = re.findall(r"[^\s,+]+", sys.stdin.readline())
        if all(x in numbers for x in picked) and (len(picked) < 2 or rivals.role in several):
            return [numbers[number] for number in picked]
