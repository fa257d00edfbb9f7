"""`swlasso warm`: compile every kernel now, so that no later fit has to wait for it."""

import warnings

import numpy as np

from swlasso import stages
from swlasso._api.fit import fit
from swlasso._api.fit_bayes import fit_bayes
from swlasso._api.fit_dynamic import fit_dynamic
from swlasso._api.identifiability import identifiability
from swlasso._api.simulate import simulate
from swlasso._lasso.options import BreakSearch, PenaltySearch


def warm() -> None:
    """Fit a small panel in each way that has kernels of its own."""
    panel = simulate(shape=(2, 3), times=60).panel
    stages.first(panel[0])
    for validation in ("all", "held_out"):
        fit(panel, penalty=PenaltySearch(validation=validation))
    panel.iloc[7, 2] = np.nan
    covariates = {"wave": np.sin(np.arange(60))}
    with warnings.catch_warnings():  # nobody reads these fits
        warnings.simplefilter("ignore")
        for result in (
            fit(panel, symmetric=True, candidates=BreakSearch(folds=5)),
            fit(panel, covariates=covariates, ar=0.2, common_shock=True),
            fit_bayes(panel, sweeps=8, progress=False),
            fit_bayes(panel, lags=1, factors=1, robust=True, sweeps=8, progress=False),
            dynamic := fit_dynamic(panel, covariates=covariates, progress=False),
        ):
            result.summary()
        dynamic.predict(panel)
        identifiability(fit(panel.dropna()))
