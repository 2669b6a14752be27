"""The iBoxx US non-agency RMBS family."""

from indexstore.families.rmbs.definition import RmbsDefinition
from indexstore.families.securitized import securitized_family
from indexstore.families.securitized.tables import CANDIDATE, CANDIDATE_KEY
from indexstore.store.tables import Table

ELIGIBILITY = Table(
    "rmbs_eligibility",
    "Each RMBS tranche at each rebalance and preview, with its sector and every rule that it failed.",
    {
        **CANDIDATE,
        "collateral": ("text", "Level 1"),
        "rate_type": ("text", "Level 2, which only prime and alt_a have"),
        "sector": ("text", "Level 3"),
        "sector_rank": ("integer", "Its place by balance among the sector's qualifying bonds"),
        "share_above": ("number", "The share of their balance that ranks above it"),
    },
    key=CANDIDATE_KEY,
)

FAMILY = securitized_family("rmbs", RmbsDefinition, ELIGIBILITY)
