"""The `metstream` command: flags and printing. Nothing else imports it."""
