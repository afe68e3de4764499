"""Asking which column has a role, where there is someone at a terminal to answer."""

import re
import sys
from typing import Any

from mse.api.init import prepare
from mse.api.init.draft import Draft, Rivals


def prepared(name: str, **options: Any) -> Draft:
    """What `mse init` is to write, once any rivals are settled."""
    while True:
        try:
            return prepare(name, **options)
        except Rivals as rivals:
            chosen = _ask(rivals) if sys.stdin and sys.stdin.isatty() else {}
            if not chosen:
                raise
            options |= chosen


def _ask(rivals: Rivals) -> dict[str, Any]:
    """The option that the user's answer stands for; none, if the answer is empty."""
    hints = {
        "catch": "a number, or several to sum, as in 1 2",
        "index": "one or more numbers, as in 1 2; or e1 if the first is effort",
    }
    numbers = {str(n): name for n, name in enumerate(rivals.names, start=1)}
    lines = [f"Which is the {rivals.role}? {rivals.reason[0].upper()}{rivals.reason[1:]}."]
    lines += [f"  {number}  {name}" for number, name in numbers.items()]
    print(*lines, sep="\n", file=sys.stderr)
    while True:
        prompt = f"Type {hints.get(rivals.role, 'a number')}. Enter alone stops: "
        print(prompt, end="", file=sys.stderr, flush=True)
        answer, role = sys.stdin.readline().strip().lower(), rivals.role
        if not answer:
            return {}
        if role == "index" and answer.startswith("e"):
            answer, role = answer[1:], "effort"
        picked = [numbers.get(each) for each in re.findall(r"[^\s,+]+", answer)]
        if picked and all(picked) and (len(picked) == 1 or role in hints):
            return {role: picked if role in hints else picked[0]}
        print("That is not one of the choices.", file=sys.stderr)
