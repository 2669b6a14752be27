"""RMBS levels are explained by the code that both iBoxx families share."""

from indexloom.families.securitized.contributions import contributions
from indexloom.families.securitized.explain import explain

__all__ = ["contributions", "explain"]
