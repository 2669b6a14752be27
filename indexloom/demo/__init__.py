"""The simulated market behind `init --demo`."""
