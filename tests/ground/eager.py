"""Making a short run behave as a long one."""

from mse.ground.workers import local


def use_processes(patch=setattr):
    """Every task of a job with several then goes to a worker process, if one can take it."""
    room = local._Places._room

    def none_while_one_serves(places):
        coming = any(each.is_alive() for each in places._recruiters)
        return 0 if coming or places._serving else room(places)

    patch(local, "EVIDENCE", 0)
    patch(local._Places, "_task_seconds", lambda _: 100)
    patch(local._Places, "_room", none_while_one_serves)
