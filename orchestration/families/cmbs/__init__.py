"""The CMBS pipeline."""

from indexstore.families.cmbs import ELIGIBILITY
from orchestration.families.securitized import securitized_pipeline

PIPELINE = securitized_pipeline("cmbs", ELIGIBILITY)
