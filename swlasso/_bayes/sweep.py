"""One sweep: every move, in an order that keeps the posterior.

The links and the breaks move with each row's coefficients and variance integrated out. So those
are drawn afresh before any step that reads them.
"""

import math

import numpy as np

from swlasso._base.arrays import Floats
from swlasso._bayes import latent
from swlasso._bayes.breaks import Dates, update_breaks, update_priors
from swlasso._bayes.common import update_common
from swlasso._bayes.lagged import update_sources
from swlasso._bayes.metropolis import Random
from swlasso._bayes.network import ROW, Network
from swlasso._bayes.own_terms import project, steps_of
from swlasso._bayes.pairs import pairs_of
from swlasso._bayes.prior import EQUALITY, JUMP, JUMP_DOF, SYNCHRONY, VARIANCE
from swlasso._bayes.products import Products, inner_products, whiten
from swlasso._bayes.scan import TALLIED, Steering, scan_links
from swlasso._bayes.state import Model, State
from swlasso._model.design import DesignMatrix
from swlasso._model.multiplier import Multiplier

BREAK_MOVES = 6  # for each row
BREAK_MOVES_WITH_LAGS = 24  # lags and steps stand in for each other, so the steps are less sure
MOST_SCANS, ROWS_A_SWEEP = 4, 100  # a small panel's links are scanned several times
# Under heavy tails a sweep's inner products cost far more than a scan, so it has twice as many.


class Sweeper:
    """Sweeps a state in place. It holds the workspace, which is not worth keeping between runs."""

    def __init__(self, model: Model, state: State, random: Random) -> None:
        self.model, self.state, self.random = model, state, random
        n, periods = model.panel.values.shape
        self.design = DesignMatrix(model.panel, model.layout)
        self.design.parts["covariates"][:] = whiten(self.design.parts["covariates"], model.phi)
        self.design.fill_slots(state.sources)
        self._write_design()
        self.products, self.noise = self._products(), np.zeros((n, periods))
        self.dates = Dates(
            model.lag_order + 1, model.panel.open_until, state.taken, model.date_guides
        )
        self.pairs = pairs_of(model, state)
        terms = len(state.own.centre)
        self.network = Network(
            weights=state.weights,
            rows=np.zeros(n, ROW),
            gram=self.products.yy,
            basis=np.empty((n, terms, n)),
            crossed=np.empty((n, n)),
            explained=np.empty((n, terms)),
            inverse=np.empty((n + 1, n)),
            periods=float(periods - model.lag_order),
            bound=model.panel.bound,
        )
        self.network.inverse[:n] = Multiplier(state.weights).matrix
        self.spare = np.empty((2, n, n))
        self.sums = np.zeros((len(TALLIED), n, n))
        self.scans = min(-(-ROWS_A_SWEEP // n), MOST_SCANS) * (1 + model.robust)

    def sweep(self, moves_breaks: bool = True, tempering: float = 1.0) -> None:
        """The links see the likelihood to the power `tempering`, which is below 1 in a warm-up."""
        if self.model.slots:
            update_sources(self.model, self.state, self.design, self.precision, self.random)
        if self.model.has_latent:
            self.products = self._products()
            self.network.gram[:] = self.products.yy
        self._update_links(tempering)
        moves = BREAK_MOVES_WITH_LAGS if self.model.lags else BREAK_MOVES
        self._update_own_terms(moves if moves_breaks else 0)
        if self.model.layout.count > self.model.layout.pooled.start:
            latent.update_pools(self.model, self.state, self.random)
        if self.model.has_latent:
            self._update_latent()

    def link_sums(self) -> dict[str, Floats]:
        """Summed over the sweeps so far, each of which counts with the mean of its scans."""
        return dict(zip(TALLIED, self.sums / self.scans, strict=True))

    def _update_links(self, tempering: float) -> None:
        state, own, rows = self.state, self.state.own, self.network.rows
        dof, variance = math.exp(state.hyper[EQUALITY]), math.exp(state.hyper[VARIANCE])
        rows["terms"] = self.model.layout.count + own.steps
        rows["offset"] = dof * variance + own.precision @ own.mean**2
        rows["power"] = tempering / 2 * (dof + state.noise.dof)
        project(own, self.products, state.weights, self.network.basis)
        network = self.network._replace(periods=tempering * self.network.periods)
        steering = Steering(self.scans, state.visits, self.model.link_guides)
        scan_links(network, self.pairs, steering, self.spare, self.sums, self.random.bit_generator)
        np.maximum(rows["squares"] - dof * variance, 0.0, out=state.noise.squares)

    def _update_own_terms(self, moves: int) -> None:
        state, random, bits = self.state, self.random, self.random.bit_generator
        own, noise, hyper, prior = state.own, state.noise, state.hyper, self.model.prior
        update_priors(own.steps, self.dates, noise, hyper, prior, VARIANCE, EQUALITY, bits)
        gammas = random.standard_gamma((np.exp(hyper[EQUALITY]) + noise.dof) / 2)
        update_breaks(
            own, self.products, state.weights, self.dates, noise, hyper, moves, gammas, bits
        )
        update_priors(own.steps, self.dates, noise, hyper, prior, JUMP, SYNCHRONY, bits)
        squares = JUMP_DOF * np.exp(2 * hyper[JUMP]) + noise.jumps
        own.jump_precision[:] = random.chisquare(JUMP_DOF + own.steps - 1) / squares

    def _update_latent(self) -> None:
        model, state, random = self.model, self.state, self.random
        slopes = state.own.coefficients[:, None, : model.layout.count]
        now = self.design.parts["now"]
        errors = now - state.weights @ now - steps_of(state.own).cumsum(axis=1)
        self.noise = noise = whiten(errors, model.phi) - (slopes @ self.columns)[:, 0]
        if model.factors or model.restricted:
            update_common(model, state, self.columns, noise, random)
        if model.robust:
            latent.update_scales(model, state, noise, random)
        if len(model.gaps):
            latent.update_gaps(model, state, noise, random)
        self._write_design()

    def _write_design(self) -> None:
        self.design.write_series(self.state.values, self.state.phi)
        self.design.parts["factors"][:] = self.state.factors
        self.precision = self.state.tails * latent.period_precision(self.model, self.state)

    def _products(self) -> Products:
        """Renew each row's columns, and return their inner products."""
        design, phi = self.design, self.model.phi
        self.columns = design.table[design.own]
        return inner_products(whiten(design.parts["now"], phi), self.columns, self.precision, phi)
