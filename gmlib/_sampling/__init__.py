"""What an index's estimate does in samples, worked out from its `Functional` alone."""
