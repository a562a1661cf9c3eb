"""`ingest --watch`: publishes the files that land in a folder. The flow is in run.py."""
