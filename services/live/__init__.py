"""Work on a running system: start it, publish to it, wait for it and read its topics."""
