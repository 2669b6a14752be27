"""Great Expectations suites, one for each feed and each result."""

import os

os.environ["GX_ANALYTICS_ENABLED"] = "false"
