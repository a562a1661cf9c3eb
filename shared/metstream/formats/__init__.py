"""Readers and writers of files and records.

`files` reads a file and `records` a Kafka record. `_registry` lists every format that they
recognise, and `table` is the engine for plain tables.
"""
