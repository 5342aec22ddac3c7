"""The project file, written field by field from a schema of its own."""
