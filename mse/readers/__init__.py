"""Users' files as tables of numbers. `files` is the way in."""
