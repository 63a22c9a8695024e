"""What every fit shares: the bases, the solver, its robust rounds, and rounding to codes."""
