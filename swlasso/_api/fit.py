"""`fit`: the paper's estimator."""

from dataclasses import dataclass

from swlasso._api.estimators import LASSO
from swlasso._api.result import Result
from swlasso._api.running import run
from swlasso._base.options import takes
from swlasso._base.progress import working
from swlasso._lasso.options import LassoOptions
from swlasso._panel.options import PanelArgument, PanelOptions, Threads


@dataclass(frozen=True, kw_only=True)
class FitArguments(Threads, PanelOptions, LassoOptions, PanelArgument):
    pass


@takes(FitArguments)
def fit(given: FitArguments) -> Result:
    """Estimate W and the breaks in Y_t = W Y_t + a_t + ε_t by Otto and Steinert's two stages.

    Only the simulated criterion and the folds of ``rmse`` draw random numbers.

    {parameters}

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For bad input, naming the location, period or option at fault.

    Examples
    --------
    >>> import swlasso
    >>> truth = swlasso.simulate("queen", rho=0.5, times=200)
    >>> result = swlasso.fit(truth.panel)
    >>> result.weights.shape
    (25, 25)
    >>> list(result.links.columns)
    ['source', 'target', 'weight', 'mutual']
    """
    with working(given.threads, given.progress) as workers:
        return run(LASSO, given, workers)
