"""Each family's part of the demo, and how its levels are explained."""
