"""The files that a collection sends out, and the file of codes that comes back."""
