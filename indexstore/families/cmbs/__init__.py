"""The iBoxx CMBS family."""

from indexstore.families.cmbs.definition import CmbsDefinition
from indexstore.families.securitized import securitized_family
from indexstore.families.securitized.tables import CANDIDATE, CANDIDATE_KEY
from indexstore.store.tables import Table

ELIGIBILITY = Table(
    "cmbs_eligibility",
    "Each CMBS tranche at each rebalance and preview, with its classification and every rule that it failed.",
    {
        **CANDIDATE,
        "distressed": ("flag", "It failed on price alone, and goes to the distressed index"),
        "deal_amount": ("number", "The deal's balance at the cut-off"),
        "initial_rating": ("text", "The grade of the average of each agency's first rating"),
        "rating": ("text", "The grade of the average rating at the rating cut-off"),
        "seniority_level_1": ("text", "SEN or SUB"),
        "seniority": ("text", "SuperSenior, MezzSenior, SubSenior or Subordinated"),
        "sector": ("text", "The dominant property sector, or Diversified"),
        "state": ("text", "The state with the largest share of the deal"),
        "wal": ("number", "Weighted average life in years"),
        "delinquency": ("number", "The deal's delinquency rate"),
        **{f"level_{level}": ("text", f"Level {level} of the classification scheme") for level in range(9)},
    },
    key=CANDIDATE_KEY,
)

FAMILY = securitized_family("cmbs", CmbsDefinition, ELIGIBILITY)
