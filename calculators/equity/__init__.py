"""The constituent-level chapters of S&P's Index Mathematics. `index.Calculation` is the way in."""
