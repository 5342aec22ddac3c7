"""The methods that turn a city, and counts or reports, into a plan."""
