"""The flags of `alerts`."""

import typer

alerts_app = typer.Typer(no_args_is_help=True, help="Test alerts, rules and webhooks.")
