"""The entry point. It imports nothing at first, so that an early Ctrl-C is quiet too."""

import sys


def run() -> None:
    try:
        match sys.argv[1:]:
            case ["health", service] if not service.startswith("-"):
                _run_health(service)
            case _:
                from .main import main

                main()
    except KeyboardInterrupt:
        sys.exit(130)


def _run_health(service: str) -> None:
    """With no flag to parse, it need not load the other commands, which is half its cost."""
    import gc
    import os

    gc.disable()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # or importing NumPy sets idle threads spinning
    from metstream.errors import MetstreamError

    from .health import run_health

    try:
        run_health(service)
    except MetstreamError as error:
        sys.exit(f"metstream: {error}")
    gc.freeze()  # spares a last collection


if __name__ == "__main__":
    run()
