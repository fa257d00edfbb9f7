"""Regenerate the stored results in notebooks/results: in parallel, and resuming if interrupted."""

import argparse
import sys
from contextlib import ExitStack

import joblib

from tools import ROOT
from tools.studies import RESULTS
from tools.studies.replications import STUDIES
from tools.studies.runner import run


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.studies", description=__doc__)
    parser.add_argument("study", choices=[*STUDIES, "others"])
    parser.add_argument("--workers", type=int, default=-1, help="by default, one for each core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    asked = parser.parse_args()
    with ExitStack() as stack:
        if asked.scheduler:
            from distributed import Client

            stack.enter_context(Client(asked.scheduler))
            stack.enter_context(joblib.parallel_config("dask"))
        for name in list(STUDIES)[1:] if asked.study == "others" else [asked.study]:
            run(STUDIES[name], RESULTS / f"{name}.csv", ROOT / "_build" / "studies", asked.workers)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command resumes from here.")
