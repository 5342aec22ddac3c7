"""The whole job as one call, for programs and notebooks."""
