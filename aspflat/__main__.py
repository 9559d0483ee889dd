"""The entry point. It imports nothing before it can answer Ctrl-C in plain words."""

import os
import sys


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Nothing here uses its threads, which spin and take memory.
    try:
        from aspflat import cli

        cli.main()
    except KeyboardInterrupt:
        print("aspflat: interrupted", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
