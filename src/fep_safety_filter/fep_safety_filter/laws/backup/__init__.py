"""The backup filter: a command is safe if the recovery law can take over after it.

`law` is the entry. At each step the observer updates the model, `corridor` takes the standoffs off
the limits, `recovery` designs the law, and `search` finds the command nearest to the desired one
whose `rollout` stays inside.
"""

from fep_safety_filter.laws.backup.law import Backup

__all__ = ["Backup"]
