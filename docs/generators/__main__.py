"""Write the generated pages, or those named: python -m docs.generators [--check] [PAGE ...]"""

import argparse
import logging
import sys
from pathlib import Path

from docs.generators import reference, validation

PAGES = {"reference": reference, "validation": validation}


def main() -> None:
    parser = argparse.ArgumentParser("python -m docs.generators")
    parser.add_argument("--check", action="store_true", help="write nothing; fail if any is stale")
    parser.add_argument("pages", nargs="*", metavar="PAGE", help=" or ".join(PAGES))
    options = parser.parse_args()
    for name in set(options.pages) - set(PAGES):
        parser.error(f"there is no page '{name}'. Choose from: {', '.join(PAGES)}.")
    logging.getLogger("mse").disabled = True

    stale = []
    for name in options.pages or PAGES:
        file = Path(__file__).parents[1] / f"{name}.md"
        old = file.read_text(encoding="utf-8")
        new = PAGES[name].page(old)
        if options.check:
            stale += [f"{file.name}: {line}" for line in PAGES[name].stale(old, new)[:10]]
        else:
            file.write_text(new, encoding="utf-8", newline="\n")
    if stale:
        sys.exit("\n".join([*stale, "These lines are stale. Run: python -m docs.generators"]))


if __name__ == "__main__":
    main()
