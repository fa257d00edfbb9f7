"""Each part yields its figures. They are stored in this order."""

import sys

from tools.studies import RESULTS
from tools.targets import report
from tools.validate.breaks import breaks
from tools.validate.chance import chance
from tools.validate.checks import checks
from tools.validate.dynamic_paper import dynamic_paper
from tools.validate.inference import change, dense_pairs, intervals, no_pairs, rivals
from tools.validate.lifelike import lifelike
from tools.validate.peers import peers
from tools.validate.real import real
from tools.validate.remedies import remedies
from tools.validate.sampler import bayes_lifelike, bayes_real, monte_carlo
from tools.validate.solvers import solvers
from tools.validate.stored import bayes, calibration, table1

PARTS = (solvers, table1, breaks, checks, remedies, chance)
BAYES_PARTS = (bayes, calibration, monte_carlo, bayes_lifelike, bayes_real)
DYNAMIC_PARTS = (lifelike, peers, dynamic_paper, real)
INFERENCE_PARTS = (intervals, no_pairs, dense_pairs, change, rivals)

if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (*PARTS, *BAYES_PARTS, *DYNAMIC_PARTS, *INFERENCE_PARTS)
    }
    report(parts, sys.argv[1:], RESULTS / "validation.csv")
