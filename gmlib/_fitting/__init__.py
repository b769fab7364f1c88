"""Maximum likelihood for gamma mixtures, on many samples and starts at once."""
