"""`fit_bayes`: the posterior of W and the breaks."""

from dataclasses import dataclass
from typing import cast

from swlasso._api.bayes_result import BayesResult
from swlasso._api.estimators import BAYES
from swlasso._api.running import run
from swlasso._base.jobs import job_count
from swlasso._base.options import takes
from swlasso._base.progress import working
from swlasso._bayes.options import BayesOptions
from swlasso._panel.options import Jobs, PanelArgument, PanelOptions


@dataclass(frozen=True, kw_only=True)
class BayesArguments(Jobs, PanelOptions, BayesOptions, PanelArgument):
    pass


@takes(BayesArguments)
def fit_bayes(given: BayesArguments) -> BayesResult:
    """Estimate W and the breaks with a probability for each: this book's own extension.

    It samples from the full likelihood, with spike-and-slab priors on links and breaks whose
    parameters are learnt from the data. Each location has its own variance and break dates.

    A gap is drawn along with the rest, and a common shock is a latent factor with a loading for
    each location. The same seed gives the same result on the same kind of processor. On another
    kind, a long run may differ by its Monte Carlo error.

    {parameters}

    Returns
    -------
    BayesResult

    Warns
    -----
    RuntimeWarning
        If the chains still disagree at the end.
    UserWarning
        If a location reaches the cap of 64 breaks, or of 64 incoming links. Or if weak links
        may stand in for breaks: many of over 75 locations step at once, and have no coordinates.

    Examples
    --------
    >>> import swlasso
    >>> truth = swlasso.simulate("queen", shape=(3, 3), times=200)
    >>> result = swlasso.fit_bayes(truth.panel, coordinates=truth.coordinates)
    >>> bool(result.link_probability.loc[0, 1] > 0.5 > result.link_probability.loc[0, 8])
    True
    """
    with working(None, given.progress, job_count(given.workers)) as workers:
        return cast(BayesResult, run(BAYES, given, workers))
