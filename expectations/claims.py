"""The names under which release 0.1.0 let a family add its suites. See `builders`."""

from expectations.builders import Expectation as Claim
from expectations.builders import Suite, absent, at_least, between, matches, one_of, present, unique

__all__ = ["Claim", "Suite", "absent", "at_least", "between", "matches", "one_of", "present", "unique"]
