"""The science's speed, each figure beside a peer or a floor measured in the same run.

Times are CPU seconds. BENCH_PYTHON names the Python that has climate_indices and xclim.
"""

import argparse
import os
import sys
from importlib import import_module

BENCHMARKS = {
    "spi": "daily_spi",
    "bufr": "ascents",
    "p837": "rain_rate",
    "separation": "separation",
    "drought": "drought_step",
    "typhoon": "typhoon_step",
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, help="5, or 3 with --quick")
    parser.add_argument("--only", choices=BENCHMARKS, action="append")
    parser.add_argument("--quick", action="store_true", help="smaller networks for the two steps")
    arguments = parser.parse_args()
    if arguments.runs is not None and arguments.runs < 1:
        parser.error("--runs must be 1 or more")
    # One core for each side: the idle threads of a BLAS would count as work.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ[name] = "1"
    from measure import CannotRunError

    runs, status = arguments.runs or (3 if arguments.quick else 5), 0
    print(f"Each figure is the median of {runs} runs, with the least and the greatest.")
    for name in arguments.only or BENCHMARKS:
        try:
            for line in import_module(BENCHMARKS[name]).figures(runs, arguments.quick):
                print(line, flush=True)
        except CannotRunError as error:
            print(f"{name}: not run: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
