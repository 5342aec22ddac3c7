"""Places and coordinate systems: find where each row is, and put it on Earth."""
