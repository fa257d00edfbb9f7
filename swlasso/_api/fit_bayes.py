"""`fit_bayes`: the posterior of W and the breaks."""

from collections.abc import Sequence
from typing import Literal, cast

from swlasso._api.bayes_result import BayesResult
from swlasso._api.estimators import BAYES
from swlasso._api.running import run
from swlasso._bayes.options import BayesOptions
from swlasso._panel.frames import Covariates, Table
from swlasso._panel.options import PanelOptions


def fit_bayes(
    panel: Table,
    *,
    coordinates: Table | None = None,
    transform: str | Sequence[str] | None = None,
    no_breaks_in_last: int = 0,
    max_row_sum: float = 0.999,
    allowed: Table | None = None,
    covariates: Covariates | None = None,
    common_shock: bool = False,
    ar: float | Literal["auto"] = 0.0,
    lags: int | Sequence[int] = 0,
    factors: int = 0,
    robust: bool = False,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | None = None,
) -> BayesResult:
    """Estimate W and the breaks with a probability for each: this book's own extension.

    It samples from the full likelihood, with spike-and-slab priors on links and breaks whose
    parameters are learnt from the data. Each location has its own variance and break dates.

    Parameters
    ----------
    panel : DataFrame or 2-D array
        Times, ascending, by locations. NaN is a gap, and is drawn along with the rest.
    coordinates : DataFrame, GeoDataFrame or 2-D array, optional
        One row for each location, matched by label. The data then decide whether near or far
        pairs are linked more often. For a map whose CRS is in degrees, or a table of the two
        columns ``lon`` and ``lat``, distances run along the earth's ellipsoid, and the result
        keeps the points as earth-centred x, y, z. Otherwise they are straight lines.
    transform : str or list of str, optional
        Applied to each location, in order. `fit` lists the choices.
    no_breaks_in_last : int
        The number of times at the end at which no new level may start.
    max_row_sum : float
        The bound on each row sum of W.
    allowed : DataFrame or 2-D array of bool, optional
        The links that may exist, laid out like `Result.weights` and matched by label.
    covariates : dict, optional
        ``{name: series or panel}``, with a coefficient for each location, as in `fit`.
    common_shock : bool
        Add a latent factor, with a loading for each location.
    ar : float or "auto"
        The AR(1) coefficient of the noise, the same at all locations.
    lags : int or list of int
        Regress each location on this many of its own past values, or on those of the listed lags.
        There are no lagged links: `fit_dynamic` has those, and can choose the lags.
    factors : int
        The number of unseen shocks that the locations share. With lags, each location also
        follows the past of the mean of all. These two replace `common_shock` and `ar`.
    robust : bool
        Let the noise be Student's t with 5 degrees of freedom, and its volatility change in time.
    chains : int
        The number of Markov chains. They start far apart, and their agreement is the check of
        convergence.
    sweeps : int, optional
        The sweeps of each chain after its warm-up. By default, a run of 600 sweeps is doubled
        until it has converged or its budget is spent, and its first quarter is dropped. The budget
        is 19,200 sweeps, halved for a large panel until a chain takes under about two minutes,
        but never under 1,200.
    warmup : int, optional
        The sweeps that are discarded first; by default a third of `sweeps`, or else 150.
    seed : int
        For the chains' draws. The same seed gives the same result on the same kind of processor.
        On another kind, a long run may differ by its Monte Carlo error.
    workers : int, optional
        How many chains run at once, through joblib; by default, one for each core. The result
        does not depend on it.
    progress : bool, optional
        Show a bar during long work. By default, in a terminal or a notebook.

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
    shared = PanelOptions(
        transform=transform,
        no_breaks_in_last=no_breaks_in_last,
        allowed=allowed,
        covariates=covariates,
        common_shock=common_shock,
        ar=ar,
    )
    options = BayesOptions(
        coordinates=coordinates,
        max_row_sum=max_row_sum,
        lags=lags,
        factors=factors,
        robust=robust,
        chains=chains,
        sweeps=sweeps,
        warmup=warmup,
        seed=seed,
    )
    return cast(BayesResult, run(BAYES, panel, shared, options, workers=workers, progress=progress))
