"""Indices calculated from the levels of other indices. Section names refer to S&P's Index Mathematics."""
