"""The spare places that cover what the reports get wrong, and the risk that is left."""
