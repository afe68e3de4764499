"""Programs that were written against commit 651797f, unchanged, on the present code."""
