"""The pages of the manual that are made from the code. Each module gives `page` and `stale`."""
