"""The search for the assignment of least cost, which the optimal plan and tuned share."""
