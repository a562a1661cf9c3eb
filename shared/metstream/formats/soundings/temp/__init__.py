"""FM-35 TEMP text, with the PILOT winds by height that travel beside it."""
