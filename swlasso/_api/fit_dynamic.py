"""`fit_dynamic`: W beside lags, factors and breaks, under heavy tails and changing volatility."""

from dataclasses import dataclass
from typing import cast

from swlasso._api.dynamic_result import DynamicResult
from swlasso._api.estimators import DYNAMIC
from swlasso._api.running import run
from swlasso._base.options import takes
from swlasso._base.progress import working
from swlasso._dynamic.options import DynamicOptions
from swlasso._panel.options import DataOptions, PanelArgument, Threads


@dataclass(frozen=True, kw_only=True)
class DynamicArguments(Threads, DataOptions, DynamicOptions, PanelArgument):
    pass


@takes(DynamicArguments)
def fit_dynamic(given: DynamicArguments) -> DynamicResult:
    """Estimate W in a model made for real panels: this book's own extension.

    Beside its links and breaks, each location has lags of its own, may follow others one period
    later, and shares common factors and a season. The noise has heavy tails, and its
    volatility changes from period to period.

    A setting that is ``"auto"`` is chosen by fitting the first three quarters of the periods and
    predicting the rest. The summary says what was chosen.

    The fit draws no random numbers. The seed is for the paths behind a forecast's intervals.

    {parameters}

    Returns
    -------
    DynamicResult

    Warns
    -----
    RuntimeWarning
        If the fit has not converged.

    Examples
    --------
    >>> import swlasso
    >>> truth = swlasso.simulate("queen", lifelike=True, times=240)
    >>> result = swlasso.fit_dynamic(truth.panel)
    >>> bool(truth.score(result)["auc"] > 0.8)
    True
    """
    with working(given.threads, given.progress) as workers:
        return cast(DynamicResult, run(DYNAMIC, given, workers))
