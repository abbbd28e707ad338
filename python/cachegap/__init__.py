"""Which cache replacement policy should you use, and how far is it from optimal?

`compare` replays policies as the command `optimize` does, and `solve` solves one knapsack. A policy of your own
subclasses `Policy` or `EventPolicy`.
"""

from ._compare import compare
from ._engine import VERSION, Entry, Now
from ._policy import Entries, EventPolicy, Policy
from ._report import InputsFailedError, Report
from ._solve import Solution, solve

__version__: str = VERSION
__all__ = [
    "Entries",
    "Entry",
    "EventPolicy",
    "InputsFailedError",
    "Now",
    "Policy",
    "Report",
    "Solution",
    "compare",
    "solve",
]
