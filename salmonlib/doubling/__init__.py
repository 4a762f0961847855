"""The doubling goal (Newman and Hankin 2004): was it attained, and by more than luck?"""

from salmonlib.doubling.accounting import production_from_counts
from salmonlib.doubling.assessment import Stream, assess, streams_of
from salmonlib.doubling.components import ComponentModel
from salmonlib.doubling.control import fit_with_control, paired_baci
from salmonlib.doubling.life_cycle import LifeCycle, simulate_life_cycle
from salmonlib.doubling.production import Production
from salmonlib.doubling.scenarios import Scenario
from salmonlib.doubling.state_space import StateSpace
from salmonlib.doubling.targets import against_targets
from salmonlib.doubling.verdict import Procedure

__all__ = [
    "ComponentModel",
    "LifeCycle",
    "Procedure",
    "Production",
    "Scenario",
    "StateSpace",
    "Stream",
    "against_targets",
    "assess",
    "fit_with_control",
    "paired_baci",
    "production_from_counts",
    "simulate_life_cycle",
    "streams_of",
]
