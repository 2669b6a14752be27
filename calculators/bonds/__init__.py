"""Bond mathematics: each security, and indices of them."""
