"""Write docs/validation.md."""

import logging
from pathlib import Path

from tests.published import SOURCES
from tests.published.comparison import section

HEAD = """# Validation

Published values beside ours. `python -m tests.published` makes this page, and the tests hold every
row to its tolerance. They also check that a null answer, such as a variant with no effect or 0 for
a probability that is not, would fail. A row marked "not held" is shown for information: it differs,
or its printed effect is too small to tell from none. The comparisons with other programs need their
data files, which are not part of the project.
"""

logging.getLogger("mse").disabled = True
parts = [HEAD]
for source in SOURCES:
    parts += [
        f"## {source.__doc__}\n",
        *map(section, [*source.SECTIONS, *getattr(source, "NOTES", ())]),
    ]
(Path(__file__).parents[2] / "docs" / "validation.md").write_text(
    "\n".join(parts), encoding="utf-8"
)
