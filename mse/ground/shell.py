"""Commands that can be pasted into cmd.exe, PowerShell or a Unix shell."""

import os
import re
import shlex


def quoted(word: str | os.PathLike[str]) -> str:
    """One argument of a command. Double quotes are the only ones that every shell knows."""
    text = os.fspath(word)
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    if os.name != "nt" and re.search(r'["$`!]|\\(\\|$)', text):
        return shlex.quote(text)
    return '"' + text.replace('"', '""') + '"'
