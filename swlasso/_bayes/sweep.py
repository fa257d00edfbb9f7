"""One sweep: every move, in an order that keeps the posterior.

The links and the breaks move with each row's coefficients and variance integrated out. So those
are drawn afresh before any step that reads them.
"""

import numpy as np

from swlasso._bayes import latent
from swlasso._bayes.breaks import Dates, update_breaks, update_priors
from swlasso._bayes.links import Projected
from swlasso._bayes.metropolis import Random
from swlasso._bayes.network import Network
from swlasso._bayes.own_terms import project, steps_of
from swlasso._bayes.pairs import Pairs
from swlasso._bayes.prior import EQUALITY, JUMP, JUMP_FREEDOM, SYNCHRONY, VARIANCE
from swlasso._bayes.products import Products, inner_products, whiten
from swlasso._bayes.scan import Steering, scan_links
from swlasso._bayes.state import Model, State
from swlasso._model.multiplier import Multiplier
from swlasso._model.regressors import write_pasts

BREAK_MOVES = 6  # for each row
BREAK_MOVES_WITH_LAGS = 24  # lags and steps stand in for each other, so the steps are less sure
MOST_SCANS, ROWS_A_SWEEP = 4, 100  # a small panel's links are scanned several times


class Sweeper:
    """Sweeps a state in place. It holds the workspace, which is not worth keeping between runs."""

    def __init__(self, model: Model, state: State, random: Random) -> None:
        self.model, self.state, self.random = model, state, random
        n, times = model.values.shape
        self.columns = np.zeros((n, model.columns, times))
        self.columns[:, model.places["covariates"]] = whiten(model.covariates, model.phi)
        self.products = self._products()
        self.dates = Dates(model.memory + 1, model.open_until, state.taken, model.date_guides)
        self.pairs = Pairs(
            weights=state.weights,
            allowed=model.allowed,
            distance_class=model.distance_class,
            classes=model.classes,
            effects=state.effects,
            closeness=np.ones((n, n)),
            hyper=state.hyper,
            prior=model.prior,
        )
        projected = Projected(
            gram=self.products.yy,
            basis=np.empty((n, len(state.own.centre), n)),
            terms=np.zeros(n, np.int64),
            offset=np.zeros(n),
            power=np.zeros(n),
        )
        self.network = Network(
            links=state.links,
            weights=state.weights,
            # The rank-one updates gather rounding, so each run starts from a true inverse.
            reach=np.ascontiguousarray(Multiplier(state.weights.T).matrix).copy(),
            squares=np.zeros(2 * n),
            odds=np.zeros((2, n, n)),
            projected=projected,
            times=float(times - model.memory),
            bound=model.bound,
        )
        self.spare = np.empty((n, n))
        self.scans = min(-(-ROWS_A_SWEEP // n), MOST_SCANS)

    def sweep(self, moves_breaks: bool = True, tempering: float = 1.0) -> None:
        """The links see the likelihood to the power `tempering`, which is below 1 in a warm-up."""
        self._update_links(tempering)
        moves = BREAK_MOVES_WITH_LAGS if self.model.lags else BREAK_MOVES
        self._update_own_terms(moves if moves_breaks else 0)
        if self.model.lags or self.model.factors:
            latent.update_pools(self.model, self.state, self.random)
        if self.model.has_latent:
            self._update_latent()

    def _update_links(self, tempering: float) -> None:
        model, state = self.model, self.state
        own, projected = state.own, self.network.projected
        freedom, variance = np.exp(state.hyper[[EQUALITY, VARIANCE]])
        projected.offset[:] = freedom * variance + own.precision @ own.mean**2
        projected.power[:] = tempering * (freedom + state.noise.freedom) / 2
        project(own, self.products, state.links, projected)
        network = self.network._replace(times=tempering * self.network.times)
        steering = Steering(self.scans, state.visits, model.link_guides)
        scan_links(network, self.pairs, steering, self.spare, self.random.bit_generator)
        squares = self.network.squares[: len(own.steps)] - freedom * variance
        np.maximum(squares, 0.0, out=state.noise.squares)

    def _update_own_terms(self, moves: int) -> None:
        state, random, bits = self.state, self.random, self.random.bit_generator
        own, noise, hyper, prior = state.own, state.noise, state.hyper, self.model.prior
        update_priors(own.steps, self.dates, noise, hyper, prior, VARIANCE, EQUALITY, bits)
        gammas = random.standard_gamma((np.exp(hyper[EQUALITY]) + noise.freedom) / 2)
        update_breaks(
            own, self.products, state.links, self.dates, noise, hyper, moves, gammas, bits
        )
        update_priors(own.steps, self.dates, noise, hyper, prior, JUMP, SYNCHRONY, bits)
        squares = JUMP_FREEDOM * np.exp(2 * hyper[JUMP]) + noise.jumps
        own.jump_precision[:] = random.chisquare(JUMP_FREEDOM + own.steps - 1) / squares

    def _update_latent(self) -> None:
        model, state, random = self.model, self.state, self.random
        slopes = state.own.coefficients[:, None, : model.columns]
        errors = state.values - state.weights @ state.values - steps_of(state.own).cumsum(axis=1)
        noise = whiten(errors, model.phi) - (slopes @ self.columns)[:, 0]
        if model.factors:
            latent.update_factors(model, state, noise, random)
        if model.robust:
            latent.update_scales(model, state, noise, random)
        if len(model.gaps):
            latent.update_gaps(model, state, noise, random)
        self.products = self._products()
        self.network.projected.gram[:] = self.products.yy

    def _products(self) -> Products:
        model, state, places = self.model, self.state, self.model.places
        pasts = self.columns[:, places["own lags"]].transpose(1, 0, 2)
        write_pasts(state.values, model.lags, state.values[:, 0], pasts)
        if model.factors:
            self.columns[:, places["mean lags"]] = pasts.mean(axis=1)
            self.columns[:, places["factors"]] = state.factors
        precision = state.tails * latent.time_precision(model, state)
        return inner_products(whiten(state.values, model.phi), self.columns, precision, model.phi)
