"""Great Expectations suites, one for each feed and each result."""
