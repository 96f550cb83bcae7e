"""The paths from one end that the second release saved. Its counts were int64[limb, state]."""

from creatures.legacy.limbs import from_limbs
from markov.running.checkpoint import Result
from markov.running.job import Job

_LIMB_BITS = 24


def saved_paths(problem: str, job: Job) -> Result | None:
    """The steps done, the totals, the keys and the counts, as they are saved today."""
    if (saved := job.load(f"paths from one end, {problem}")) is None:
        return None
    return *saved[:3], from_limbs(saved[3].T, _LIMB_BITS)
