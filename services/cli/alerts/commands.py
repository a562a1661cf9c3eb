"""The flags of `alerts`. Its work is imported late, so that help is quick."""

from pathlib import Path
from typing import Annotated

import typer

from .. import flags

alerts_app = typer.Typer(no_args_is_help=True, help="Open alerts, rules, tests and webhooks.")

WebhookName = Annotated[str | None, typer.Option(metavar="NAME", help="Only this webhook.")]


@alerts_app.command("list")
def list_alerts(
    everything: Annotated[
        bool, typer.Option("--all", help="Also those that have ended or run out.")
    ] = False,
    output: flags.Output = None,
) -> None:
    """The open alerts, worst first."""
    from .reading import run_list

    run_list(everything, flags.Format.chosen(output))


@alerts_app.command()
def cap(alert: Annotated[str, typer.Argument(help="A message's id, or an incident.")]) -> None:
    """Print an alert as CAP 1.2."""
    from .reading import run_cap

    run_cap(alert)


@alerts_app.command()
def test() -> None:
    """Send a test alert to every subscriber, and print it."""
    from .reading import run_test

    run_test()


@alerts_app.command()
def rules(
    file: Annotated[Path | None, typer.Argument(help="Without it, print the defaults.")] = None,
) -> None:
    """Check a file of rules, or print the default rules to start one from."""
    from ...alerts.rules import default_rules_text, load_rules

    if file:
        print(load_rules(file).model_dump_json(indent=2))
    else:
        print(default_rules_text(), end="")


@alerts_app.command()
def secret() -> None:
    """Make a secret for a webhook."""
    import base64
    import secrets

    from metstream.runtime.alert_settings import SECRET_PREFIX

    print(SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode())


@alerts_app.command()
def webhooks(output: flags.Output = None) -> None:
    """How many alerts each webhook has had, and is still owed."""
    from .deliveries import run_webhooks

    run_webhooks(flags.Format.chosen(output))


@alerts_app.command()
def failures(webhook: WebhookName = None, output: flags.Output = None) -> None:
    """The deliveries that are being retried, or have been given up."""
    from .deliveries import run_failures

    run_failures(webhook, flags.Format.chosen(output))


@alerts_app.command()
def resend(
    ids: Annotated[list[str] | None, typer.Argument(help="Without any, all failures.")] = None,
    webhook: WebhookName = None,
) -> None:
    """Try failed deliveries again now. This also enables a webhook that answered 410."""
    from .deliveries import run_resend

    run_resend(ids or [], webhook)
