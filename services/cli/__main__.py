"""The entry point. It imports nothing at first, so that an early Ctrl-C is quiet too."""

import sys


def run() -> None:
    try:
        from .main import main

        main()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    run()
