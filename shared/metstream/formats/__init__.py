"""One reader for each file and bulletin format."""
