"""The RMBS pipeline."""

from indexstore.families.rmbs import ELIGIBILITY
from orchestration.families.securitized import securitized_pipeline

PIPELINE = securitized_pipeline("rmbs", ELIGIBILITY)
