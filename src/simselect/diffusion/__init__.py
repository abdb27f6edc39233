"""One system: the free-boundary kernel, its scalings, quick formulas and three rival solvers."""
