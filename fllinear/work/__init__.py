"""One user's work: the settings, and the plans that are made under them."""
