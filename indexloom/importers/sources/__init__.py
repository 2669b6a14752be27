"""One module per source, each with a `SOURCE`. Code that sources share lives in the package above."""
