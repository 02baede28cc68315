"""The `submodrank` command, and what keeps its start short: that is most of a small run."""

import gc
import os
import sys


def main() -> None:
    # Nothing here multiplies matrices, and imports leave no garbage worth collecting.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    try:
        from submodrank_cli.cli.app import build_app

        build_app(sys.argv[1:2])(prog_name="submodrank")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # spares the collector a last pass over every module


if __name__ == "__main__":
    main()
