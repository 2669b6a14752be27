"""Pure maths on arrays and frames."""
