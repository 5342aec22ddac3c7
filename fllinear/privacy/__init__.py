"""Noise, the reports that carry it, and the account of what was spent."""
