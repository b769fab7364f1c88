"""The folder of output: names, checksums and saving, so that nobody's work is lost."""
