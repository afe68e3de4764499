"""A scenario that is ready to be written, and the question that may stand in its way."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2

from mse.findings import Finding
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.shell import quoted


@dataclass
class Draft:
    """A scenario's text and data files, with what was made of the user's own."""

    stem: str
    """The scenario file's name, without its ending."""
    roles: list[tuple[str, str]] = field(default_factory=list)
    """Each of the user's columns or files, with what it was taken for."""
    findings: list[Finding] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    named_after_folder: bool = False
    """Whether the scenario is named after the folder that it is written to, and not `stem`."""

    def render(self, template: str, catch: Floats, **values: Any) -> None:
        """Add the scenario, whose TACs lie around the last years of `catch`."""
        recent = float(catch[catch > 0][-3:].mean()) if catch.any() else 0.0
        tacs = dict.fromkeys(float(f"{recent * share:.3g}") for share in (0, 0.5, 0.75, 1, 1.25))
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("mse.api.init"),
            keep_trailing_newline=True,
            undefined=jinja2.StrictUndefined,
        )
        environment.filters["toml"] = lambda x: json.dumps(x, ensure_ascii=False).replace(
            "\x7f", ""
        )
        environment.filters["comment"] = lambda text: re.sub(r"[\x00-\x1f\x7f]", " ", text)
        text = environment.get_template(template).render(draft=self, tacs=list(tacs), **values)
        self.files = {f"{self.stem}.toml": text.encode(errors="replace")} | self.files

    def at(self, level: str) -> list[str]:
        """The findings of one level."""
        return [str(each) for each in self.findings if each.level == level]

    def lines(self) -> list[str]:
        """The roles, in two columns."""
        width = min(max((len(name) for name, _ in self.roles), default=0), 40)
        return [f"{name:<{width}}  {role}" for name, role in self.roles]


def safe_stem(name: str) -> str:
    """A name that any system takes for a file."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:100] or "stock"
    return f"{stem}-stock" if re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem) else stem


class Rivals(InputError):
    """Columns or stocks that could each have a role. The option of that name settles it."""

    def __init__(
        self, role: str, names: Sequence[str], reason: str, file: Path, place: str = "header"
    ) -> None:
        listing = ", ".join(f"'{name}'" for name in names)
        both = " ".join(f"--catch {quoted(name)}" for name in names[:2])
        more = {
            "catch": f" To sum several, repeat it, as in {both} and so on." * (len(names) > 1),
            "index": " Repeat it for several indices. For effort, give --effort instead.",
        }
        argument = role.replace("-", "_")
        mend = f"Name it, as in --{role} {quoted(names[0])} ({argument}= in Python)."
        mend += more.get(role, "")
        super().__init__(place, f"{reason}. The {role} could be {listing}", mend, file=file)
        self.role, self.names, self.reason = role, list(names), reason

    def __reduce__(self) -> tuple[Any, ...]:
        return Rivals, (self.role, self.names, self.reason, self.file, self.place)
