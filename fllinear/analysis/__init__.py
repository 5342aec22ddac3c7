"""What plans cost and risk, the paper's bounds, and experiments."""
