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
    later, and shares a season and persistent common factors. No weight is negative, unless
    ``signed=True``. With each series standardised, the residual of location i in period t is ::

        e[i,t] = y[i,t] - (W y[t])[i] - (V y[t-1])[i] - a[i,t] - b[i]·x[i,t] - L[i]·f[t]

    Under the common-factor restriction, W acts on y[t] - φ y[t-1] in place of y[t]. The row x
    holds the own lags, the season and the covariates, and a is a step function. The noise is
    Student's t with ν = 5 and the squared scale s[i] h[t]. The factors are f[t] = A f[t-1] plus a
    normal innovation of variance h[t]. Each lag, season term and loading has a normal prior, whose
    mean and variance all locations share. The fit minimises one objective::

          Σ[i,t] ½ log(s[i] h[t]) + 3 log(1 + (E e[i,t]² + r[i]) / (5 s[i] h[t]))
        - T log det(I - W)
        + KL(factors) + KL(lags, season and loadings)
        + Σ[i<j] 2 λ² log(1 + (c[i,j] |W[i,j]| + c[j,i] |W[j,i]|) / (2 λ))
        + Σ[i,j] μ² log(1 + d[i,j] |V[i,j]| / μ)
        + 0.15 T Σ[i,j] W[i,j]² + 0.3 T Σ[i<j] (W[i,j] - W[j,i])²
        + 1.75 log T × (the number of breaks)
        + 10 Σ[t] (log h[t] - log h[t-1])²

    The factors and the pooled coefficients are integrated out by a variational bound. Each has a
    normal distribution, over which E averages, and KL is its divergence from its prior. The
    rounding variance r keeps s above 0. λ is the threshold, and μ is the normal quantile that one
    of max(n, 25) sources passes by chance. c and d are the roots of the links' information in a
    pilot fit, and go as 1 / √s[i]. A gap has no term, and lowers its links' share in the Jacobian.

    The constraints are that W has a zero diagonal and only allowed links, that the sizes in a row
    sum to at most ``max_row_sum``, that a level lasts 3 periods or more, and that log h sums to 0
    over the fitted periods. A location has at most 60 sources, and at most 40 breaks. The objective
    is not convex, so the fit is a local minimum. The summary says which settings were chosen.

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
