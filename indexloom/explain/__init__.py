"""`explain`: a level traced to its formulas and source rows, and the kit that each family builds its part with."""
