"""The commands for drought."""
