import numpy as np


def follow_index(seen, gain=0.5):
    """Move the TAC with the index's last change."""
    _, (before, latest) = seen.recent("taiwan_glm", 2)
    return seen.last_tac * np.clip((latest / before) ** gain, 0.8, 1.2)
