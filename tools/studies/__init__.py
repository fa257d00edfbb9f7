"""The simulation studies and the statistical targets, whose results the chapters read."""

from tools import ROOT

RESULTS = ROOT / "notebooks" / "results"
