"""Surface reports as networks send them: BUFR, SYNOP, Z-files, feeds and loggers."""
