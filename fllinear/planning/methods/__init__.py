"""The ways to make a plan: the optimal one, the paper's two, and tuned."""
