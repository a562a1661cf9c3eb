"""Reads surface reports in BUFR. `reader` runs `decoder` in the ecCodes process."""
