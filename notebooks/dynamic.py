# %% [markdown]
# # Lags, factors and wild years
#
# **This chapter is the book's own extension.** It starts from the model in Section 2.1 of
# [Otto and Steinert (2023)](../book/bibliography.md#otto2023). All that it adds is ours.
#
# Unemployment is high in Ohio this month. It was high last month too, it is high in most states,
# and this is a wild year. The paper's model has only links and breaks with which to explain all
# that. We give a simulated panel one such habit after another, watch `fit` go wrong, and add the
# term that cures it. The result is `fit_dynamic`.
#
# **You will be able to**
#
# - say which habit of real series makes false breaks, and which makes false links;
# - explain what tells the direction of a link;
# - follow a round of the fit, and the choice of its settings;
# - predict a location from the others, and forecast them all.

# %%
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

import swlasso
from swlasso import plot
from swlasso.book import printed_warnings, say, show, use_style

use_style()

# %% tags=["parameters"]
rho = 0.5
times = 240
panels = 3  # that each table of errors averages over
seed = 0

# %% [markdown]
# ## One habit at a time
#
# We start from the paper's Queen lattice, where each location now breaks on dates of its own. With
# one seed, `lifelike=` adds a habit and leaves all else as it was.
#
# Two measures will do. The *error of W* is $\lVert \hat W - W \rVert / \lVert W \rVert$, so a matrix
# of zeros scores 1. *Real breaks* is the share of the reported breaks that lie within two times of
# a true one. We also count the warnings that the fits give.


# %%
def draw(habits, k=0):
    return swlasso.simulate("queen", rho=rho, times=times, lifelike=habits, seed=[seed, k])


def measure(habits, estimator, **options):
    truths = [draw(habits, k) for k in range(panels)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        scores = [each.score(estimator(each.panel, **options)) for each in truths]
    error, real = pd.DataFrame(scores)[["relative_error", "precision"]].mean()
    return {"error of W": error, "real breaks": real, "warnings": len(caught)}


def contest(habits, **switched_off):
    """Both estimators; and the dynamic one without a term, if one is named."""
    rows = {"fit": measure(habits, swlasso.fit)}
    for name, value in switched_off.items():
        rows[f"with {name}={value}"] = measure(habits, swlasso.fit_dynamic, **{name: value})
    rows["fit_dynamic"] = measure(habits, swlasso.fit_dynamic)
    return pd.DataFrame.from_dict(rows, orient="index").round(2)


# %%
habits = ["scattered breaks"]
steps = {"breaks only": contest(habits)}
steps["breaks only"]

# %% [markdown]
# So far the paper's model is true, and both estimators work. `fit_dynamic` is nearer to $W$ already.
# One reason is that it uses the full likelihood, to which we come back below.
#
# ### Uneven noise
#
# Small regions are noisier than large ones. Now and then a value is far out. And all regions are
# calm in some years, and wild in others.

# %%
habits += ["unequal noise", "heavy tails", "volatility"]
steps["uneven noise"] = contest(habits)
steps["uneven noise"]

# %% [markdown]
# Least squares trusts every cell alike. So a few loud cells decide the links, and a wild spell
# passes for a pair of breaks. `fit` warns of the wildest values, but cannot do more.
#
# The cure is to write the noise as $\varepsilon_{t,i} = \sigma_i s_t e_{t,i}$. It has a scale
# $\sigma_i$ for each location and a *volatility* $s_t$ for each time. The rest, $e_{t,i}$, follows
# Student's $t$ with 5 degrees of freedom.
#
# In the fit, that comes to weighted least squares. A cell with the residual $r$ gets the precision
#
# $$
# \frac{1}{\sigma_i^2 s_t^2} \cdot \frac{5 + 1}{5 + r^2 / \sigma_i^2 s_t^2} .
# $$
#
# The first part discounts noisy locations and wild times. The second discounts an outlier: at five
# times its usual size, a residual counts a fifth as much. Each $s_t$ comes from the residuals of all
# locations at that time, and is steadied by the times around it.

# %%
truth = draw(habits)
result = swlasso.fit_dynamic(truth.panel)
noise = truth.panel - truth.panel @ truth.weights.T - truth.local_means

# %%
fig, (top, bottom) = plt.subplots(2, 1, figsize=(7.5, 3.8), sharex=True)
top.plot(noise, color=plot.COLOURS["data"], linewidth=0.4)
bottom.plot(result.volatility, color=plot.COLOURS["estimate"])
top.set(ylabel="true noise")
bottom.set(xlabel="time", ylabel="volatility", ylim=0)
show(
    "The noise of all locations, which the estimator never sees, and the volatility that it finds.",
    "Above, a band of noise that widens and narrows. Below, a line that is high where it is wide.",
)

# %% [markdown]
# ### A series remembers its past
#
# Now each location keeps a share $\phi_i$ of its own last value. A shock then lasts for a while,
# and a run of high values looks like a new level. A neighbour's break no longer arrives at once,
# but builds up.

# %%
habits += ["own lags"]
steps["own lags"] = contest(habits, lags=0)
steps["own lags"]

# %%
truth = draw(habits)
longest = truth.own_lags[1].idxmax()
with printed_warnings():
    fits = {"fit": swlasso.fit(truth.panel)}
fits["fit_dynamic"] = swlasso.fit_dynamic(truth.panel)

# %%
fig, axes = plt.subplots(2, 1, figsize=(7.5, 4.6), sharex=True, sharey=True)
for ax, (name, each) in zip(axes, fits.items(), strict=True):
    plot.series(each, longest, legend=ax is axes[-1], ax=ax).set_title(name)
counts = [(each.breaks["location"] == longest).sum() for each in (truth, *fits.values())]
show(
    f"""The location with the longest memory. Its number of breaks is {counts[0]} in truth,
    {counts[1]} by fit, and {counts[2]} by fit_dynamic.""",
    "The same series twice. Above, the means follow it in many steps. Below, they are smooth.",
)

# %% [markdown]
# The cure is the term $\phi_i y_{t-1,i}$, with more lags if they help. The table's middle row shows
# that it is this term which does the work. With lags, the overall mean no longer jumps at a break,
# but glides to its new level.
#
# ### Some influence takes time
#
# Next, each location follows about one other with a delay of one time.

# %%
habits += ["lagged links"]
steps["lagged links"] = contest(habits)
steps["lagged links"]

# %% [markdown]
# A source's breaks now reach a location over a route that `fit` does not know, so it reports them
# as the location's own. The cure is a second sparse matrix $V$, in the term $V Y_{t-1}$. Its *lagged
# links* may have either sign, and they are in `result.lagged_weights`.
#
# ### All feel the same shocks
#
# Last come two *factors* $f_t$, such as the national economy and the price of oil. Each location
# feels them with *loadings* of its own, which are its row of a matrix $L$.

# %%
habits += ["factors"]
steps["factors"] = contest(habits, factors=0)
steps["factors"]

# %%
truth = draw(habits)
with printed_warnings():
    fits = {"fit": swlasso.fit(truth.panel)}
fits["fit_dynamic"] = swlasso.fit_dynamic(truth.panel)
result = fits["fit_dynamic"]
sums = {name: each.weights.sum(axis=1).mean() for name, each in fits.items()}

# %%
fig, axes = plt.subplots(1, 3, figsize=(8.5, 3.2))
style = {"stars": False, "colourbar": None, "vmax": 1.5 * truth.weights.max().max()}
plot.matrix(truth.weights, colour=plot.COLOURS["truth"], ax=axes[0], **style).set_title("true")
for ax, (name, each) in zip(axes[1:], fits.items(), strict=True):
    plot.matrix(each, ax=ax, **style).set_title(name)
show(
    "W and its two estimates, on one scale, from a panel with all the habits.",
    "Three matrices. The truth has three bands. That of fit has dark cells all over, and that of "
    "fit_dynamic has the bands, with faint cells around them.",
)

# %%
say(f"""
Without a term for them, factors turn into links. In this panel the rows of `fit` sum to
{sums["fit"]:.2f} on average, those of `fit_dynamic` to {sums["fit_dynamic"]:.2f}, and the true ones
to {rho:.2f}. Here is the whole story in one figure.
""")

# %%
story = pd.concat(steps)
fig, axes = plt.subplots(1, 2, figsize=(8, 3))
for ax, column in zip(axes, ["error of W", "real breaks"], strict=True):
    for name, line in (("fit", "o:"), ("fit_dynamic", "s-")):
        ax.plot(story[column].xs(name, level=1), line, color=plot.COLOURS["estimate"], label=name)
    ax.set_xticks(range(len(steps)), [name.replace(" ", "\n") for name in steps])
    ax.set(title=column, ylim=0)
axes[0].axhline(1, color=plot.COLOURS["data"], linewidth=1, label="W = 0")
axes[0].legend()
show(
    "Each step keeps the habits to its left. Uneven noise and lags spoil the breaks of fit, and "
    "factors its W.",
    "Left, the error of fit climbs past that of zeros, and that of fit_dynamic stays near a half. "
    "Right, the share of real breaks falls for fit, and stays high for fit_dynamic.",
)

# %% [markdown]
# These are a few panels of one design. [The validation page](validation.ipynb) has the measured
# figures.
#
# ## The whole model
#
# $$
# Y_t = \underbrace{W Y_t + a_t}_{\text{the paper}}
# + \underbrace{\textstyle\sum_p \Phi_p Y_{t-p} + V Y_{t-1}}_{\text{the past}}
# + L f_t + \text{season}_t + X_t\beta + \varepsilon_t .
# $$
#
# Each $\Phi_p$ is diagonal, and holds the own lags. The factors are drawn afresh at each time, with
# the same volatility as the noise. Real factors have a memory. To stand in for it, a model with
# factors also gives each location the lags of the mean of all the standardised series.
#
# ## The direction of a link
#
# Take two towns, where town 1 follows town 2 with a weight of 0.5, and not the other way round.
# Could the data tell? The log-likelihood of the two weights has two parts. $\mathrm{RSS}_i$ is
# town $i$'s residual sum of squares, and each town has a variance of its own:
#
# $$
# \ell = T \log\det(I - W) - \tfrac T2 \log \mathrm{RSS}_1 - \tfrac T2 \log \mathrm{RSS}_2 .
# $$
#
# [The determinant](given_weights.ipynb) is $1 - w_{12} w_{21}$ here. It charges for a loop, and least
# squares leaves it out. We draw the towns with and without a memory, and map $\ell$.


# %%
def two_towns(memory, length=500):
    spread = np.linalg.inv([[1, -0.5], [0, 1]])
    y = np.random.default_rng(seed).standard_normal((length, 2)) @ spread.T
    for t in range(1, length):
        y[t] += spread @ (memory * y[t - 1])
    return y


def row_likelihood(y, i, weights, own_lag):
    """Town i's part of the log-likelihood, for each of its `weights`."""
    rest, past = y[1:, [i]] - y[1:, [1 - i]] * weights, y[:-1, [i]]
    if own_lag:
        rest -= past @ np.linalg.lstsq(past, rest, rcond=None)[0]
    return -len(rest) / 2 * np.log((rest**2).sum(axis=0))


# %%
grid = np.linspace(0, 0.8, 161)
surfaces = {}
for name, memory in (("with the determinant", 0.0), ("and with own lags", 0.6)):
    y = two_towns(memory)
    first, second = (row_likelihood(y, i, grid, own_lag=memory > 0) for i in (0, 1))
    squares = first + second[:, None]
    surfaces.setdefault("least squares", squares)
    surfaces[name] = squares + (len(y) - 1) * np.log(1 - np.outer(grid, grid))

# %%
fig, axes = plt.subplots(1, 3, figsize=(8, 3), sharey=True)
for ax, (name, surface) in zip(axes, surfaces.items(), strict=True):
    ax.contourf(grid, grid, surface - surface.max(), [-3, 0], colors=plot.COLOURS["estimate"])
    ax.plot(0.5, 0, "*", color=plot.COLOURS["truth"], markersize=12, clip_on=False, zorder=3)
    ax.set(title=name, xlabel="$w_{12}$, the link", aspect=1)
axes[0].set(ylabel="$w_{21}$, its reverse")
show(
    "The weights whose log-likelihood is within 3 of the best. The star is the truth.",
    "Left, a patch far above the star. Middle, a long ridge from the star to the other axis. "
    "Right, a small patch at the star.",
)

# %% [markdown]
# - **Least squares** is sure of a wrong answer: [a link each way](stage2.ipynb).
# - **The determinant** brings the truth back, but as one end of a ridge. Two weights and two
#   variances are four unknowns, and the covariance matrix holds three numbers. So the data tell
#   roughly the sum of the two weights, and nothing of their difference.
# - **Own lags** pick the point on the ridge. Town 2's past moves town 2, and so reaches town 1 over
#   the link. Town 1's past never reaches town 2. The lag is an instrument.
#
# [Breaks on different dates](identifiability.ipynb) do the same job as lags. A panel with neither
# says little about directions.
#
# ## A round of the fit
#
# Each series is first centred, and divided by the usual size of its changes. The results are turned
# back at the end. Then the fit goes in rounds, and each step holds the others' results fixed.
#
# 1. **Factors and precisions.** At each time, regress the locations' errors on the loadings, which
#    gives $f_t$. Renew $\sigma_i$, $s_t$ and each cell's precision. A gap gets no precision, and its
#    expected value stands in wherever it is a regressor.
# 2. **Links.** Row by row, project out the terms that have no price: the constant, own lags, season,
#    factors, covariates and present breaks. Solve for that row of $W$ and $V$, among its present
#    sources and a few promising new ones.
# 3. **Pooling.** A short panel cannot pin down a season for each location. So lags, seasons and
#    loadings are drawn towards their means over the locations: firmly if the locations seem alike,
#    and hardly if they differ.
# 4. **Breaks,** in every other round. Drop, move or add a step wherever that pays. A break must
#    lower the weighted sum of squares by $3.5 \log T$. Most of that price pays for the search of a
#    date. So it falls to $\log T$ on a date at which a fifth of the locations, and at least four,
#    break at the full price.
#
# After 14 rounds the prices and dates are frozen, and the rounds go on until the links stop moving.
# The problem is not convex, so that is a local optimum.
#
# ### One weight at a time
#
# The determinant ties all rows together, yet step 2 needs no numerical search. The determinant is
# linear in any one row, and so the best value of one weight is the root of a quadratic.

# %% [markdown] tags=["derivation"]
# **Derivation: The best weight is the root of a quadratic**
#
# 1. Expand $\det(I - W)$ along row $i$. The cofactors do not depend on that row, and they are
#    proportional to column $i$ of $S = (I - W)^{-1}$. So, with $h_j = S_{ji} / S_{ii}$,
#
#    $$\det(I - W) \propto 1 - \textstyle\sum_j h_j w_{ij} .$$
#
#    $h_j$ is how much of a rise at $i$ arrives at $j$. It is 0 unless the link would close a loop.
# 2. Hold all weights but $x = w_{ij}$. Write $h$ for $h_j$, and $r$ for 1 less the other terms of
#    that sum. The determinant is then proportional to $r - hx$.
# 3. Half the weighted sum of squares is $\tfrac12 c x^2 - bx$, plus a constant. Here $c$ is the
#    source's weighted sum of squares, and $b$ its weighted product with the residual at $x = 0$.
#    A price on $x$ only lowers $b$, and a ridge changes $b$ and $c$. So we minimise
#
#    $$\tfrac12 c x^2 - bx - T \log(r - hx) \quad\text{over } x \ge 0 .$$
#
# 4. This is convex, and its slope is $cx - b + Th / (r - hx)$. At 0 that is $Th/r - b$. So the best
#    weight is 0 if $br \le Th$.
# 5. Otherwise set the slope to 0, and multiply by $r - hx$:
#
#    $$ch\,x^2 - (cr + bh)\,x + (br - Th) = 0 .$$
#
# 6. Only the smaller root keeps $r - hx$ positive. In a form that also holds for $h = 0$, it is
#
#    $$x = \frac{2\,(br - Th)}{cr + bh + \sqrt{(cr - bh)^2 + 4cTh^2}} .$$
#
# With no loop, this is the least-squares value $b/c$. If a row's sum passes `max_row_sum`, all its
# prices are raised until it fits. To check the formula, we set it beside a numerical search that
# computes the whole determinant.

# %% tags=["derivation"]
plain = swlasso.simulate("queen", rho=rho, times=times, breaks="none", seed=seed)
Y, W, (i, j) = plain.panel.to_numpy(), plain.weights.to_numpy(copy=True), (0, 1)
W[i, j] = 0
S = np.linalg.inv(np.eye(len(W)) - W)
h, r = S[j, i] / S[i, i], 1 - W[i] @ S[:, i] / S[i, i]
c, b = Y[:, j] @ Y[:, j], Y[:, j] @ (Y[:, i] - Y @ W[i])
root = np.sqrt((c * r - b * h) ** 2 + 4 * c * times * h**2)
by_formula = 2 * max(b * r - times * h, 0) / (c * r + b * h + root)


def cost(x):
    W[i, j] = x
    log_det = np.linalg.slogdet(np.eye(len(W)) - W)[1]
    return np.sum((Y[:, i] - Y @ W[i]) ** 2) / 2 - times * log_det


by_search = minimize_scalar(cost, bounds=(0, 1)).x
print(f"formula {by_formula:.4f}, search {by_search:.4f}, least squares {b / c:.4f}")

# %% [markdown]
# ### Evidence and prices
#
# Take a link out, and measure the likelihood's slope in it, in units of that slope's noise. This
# z-score is the link's *evidence*. Every possible link has one, in `result.evidence`.
#
# A link enters if its evidence passes the `price`, $\tau$. [The lasso](lasso.ipynb) would then
# shrink every link by that same $\tau$. Here, after two rounds, a pair whose mean evidence $\bar z$
# is above $\tau$ pays only $\tau^2 / \bar z$. This is the rule of the *garrote*, and it leaves strong
# links nearly whole. Prices are stated for 25 locations, and grow as $\sqrt{\log n}$. That of a
# lagged link is fixed at 2.1.
#
# Two ridges steady each weight. A light one draws it towards 0. The other draws it towards its
# reverse, because the data tell the difference of the two so poorly. That helps in a symmetric
# network, and would hide one-way links. So midway the fit looks at its strong pairs. The more their
# two directions differ beyond what noise would give, the more it loosens that ridge.
#
# ## Predicting a cell
#
# On real data, $W$ is unknown, and a model has to be judged by what it predicts. `result.predict`
# gives each cell's expected value, given the past and the *other* locations at the same time.
#
# It is tempting to use the location's own row, $\sum_j w_{ij} y_{t,j}$. But that is not the expected
# value. It ignores what a location's followers say about it, and what all the others say about
# today's factors. With $B = I - W$, the right answer is
#
# $$
# \hat y_{t,i} = y_{t,i} - \frac{(B'P u_t)_i}{(B'PB)_{ii}} .
# $$
#
# Here $u_t = L f_t + \varepsilon_t$ is all that is new at time $t$, and $P$ is the inverse of
# $LL' + \operatorname{diag}(\sigma_i^2)$. The cell's own value cancels.

# %% [markdown] tags=["derivation"]
# **Derivation: The conditional mean**
#
# 1. Let $m_t$ hold what is known beforehand: the local means, the past, the season and the
#    covariates. The model is then $u_t = B Y_t - m_t$.
# 2. For this purpose, take $u_t$ as normal. Up to a constant, the log-density of $Y_t$ is
#    $-u_t' P u_t / 2 s_t^2$.
# 3. Hold the other locations, and move $y_{t,i}$ alone. This is a parabola, with the slope
#    $-(B'Pu_t)_i / s_t^2$ and the curvature $-(B'PB)_{ii} / s_t^2$.
# 4. The mean of a normal distribution is the top of that parabola. From any point, the top is
#    reached by subtracting the slope over the curvature. The volatility cancels.
# 5. The top is the same wherever we start, so it does not depend on $y_{t,i}$.
#
# If other cells of that time are gaps, they are integrated out first. We check the formula against
# the package, and take the $\sigma_i$ from a saved result. `tracking` is explained next.

# %% tags=["derivation"]
still = swlasso.fit_dynamic(truth.panel, **result.settings | {"tracking": 0})
with tempfile.TemporaryDirectory() as folder:
    still.save(folder)
    sigma = pd.read_csv(Path(folder, "scales.csv"))["noise scale"].to_numpy()

B, L = np.eye(len(sigma)) - still.weights.to_numpy(), still.loadings.to_numpy()
P = np.linalg.inv(L @ L.T + np.diag(sigma**2))
u = still.residuals.to_numpy() + still.factors.to_numpy() @ L.T
by_formula = truth.panel - u @ P @ B / np.diag(B.T @ P @ B)
np.allclose(by_formula, still.predict(truth.panel))

# %% [markdown]
# No fit knows the breaks that come after its last time. So in predictions each local mean drifts
# after its errors, by the share `tracking` of each. An error counts for at most three standard
# deviations.
#
# ## How the settings are chosen
#
# Short trial fits see the first three quarters of the times, and predict the rest. One setting is
# varied at a time, in this order, and it moves along its values for as long as that wins.
#
# | setting | values, from the simplest up | first tried |
# | --- | --- | --- |
# | `start` | from [stage 1](stage1.ipynb)'s breaks, or from none | stage 1's |
# | `season` | none, or the calendar's | the calendar's |
# | `lags` | 0, 1, 2 or 4; then also those of a cycle ago | 1 |
# | `news` | no or yes; tried only among persistent series | no |
# | `factors` | 0, 1, 2, 3, 4, 6 or 8 | 1 |
# | `price` | 2.6, 1.8, 1.2 or 0.7 | 1.2 |
#
# A value wins if its held-out error is lower by two standard errors. Often neither is, because links
# and factors can stand in for each other in a prediction. Then a penalised likelihood decides, with
# a margin for the simpler value. Only `start` is left to the held-out error alone, as the likelihood
# likes to cut a wandering series into steps.
#
# A price below 2.6 must pass one more test. Without links, a pair's score is as likely to be negative
# as positive. So the positive scores must outweigh the negative ones, or else the low price must
# predict better by three standard errors.
#
# `tracking` needs no refit, so each trial takes as much as goes on helping, up to 0.16. A small
# panel gets fewer values to try, and one of under 24 times gets no trials. The winner is fitted to
# all the times.

# %%
print(result.summary())

# %% [markdown]
# ### Links that carry news
#
# One setting is left to explain. Among slow series such as unemployment, what spreads is often the
# shock, and not the level. Each region then keeps what it got:
# $Y_t = \phi Y_{t-1} + (I - W)^{-1} \varepsilon_t$. Multiply by $I - W$, and this is our model with
# $V = -\phi W$:
#
# $$
# Y_t = W (Y_t - \phi Y_{t-1}) + \phi Y_{t-1} + \varepsilon_t .
# $$
#
# Each link would need a lagged twin, and would have to pay for both. With `news=True` the twin comes
# free: a link acts on $y_{t,j} - \phi y_{t-1,j}$, where $\phi$ is the mean sum of the own lags.

# %%
slow = lfilter([1], [1, -0.9], plain.panel, axis=0)
for news in (False, True, "auto"):
    fitted = swlasso.fit_dynamic(slow, news=news)
    error, used = plain.score(fitted).relative_error, fitted.settings["news"]
    print(f"news={news!s:5}  used: {used!s:5}  error of W: {error:.2f}")

# %% [markdown]
# Two fits with the same `news` can differ, because each chooses its other settings anew. The search
# is greedy and its trials are short, so it can miss the best. If you know a setting, give it.

# %% [markdown]
# ## Forecasts
#
# A forecast knows no location's new value, so it runs the model forward. Its intervals come from
# simulated paths. Each path reuses a stretch of the fitted errors, scaled at first to today's
# volatility, and it breaks as often and as far as the fitted levels did.

# %%
ahead = 12
earlier, later = truth.panel.iloc[:-ahead], truth.panel.iloc[-ahead:]
forecast = swlasso.fit_dynamic(earlier, seed=seed).forecast(ahead)
inside = (forecast["low"] <= later) & (later <= forecast["high"])

# %%
fig, ax = plt.subplots()
low, mean, high = (forecast[part][longest] for part in ("low", "mean", "high"))
ax.plot(truth.panel[longest].iloc[-6 * ahead :], color=plot.COLOURS["data"], label="data")
ax.plot(mean, color=plot.COLOURS["estimate"], label="forecast")
band = {"color": plot.COLOURS["estimate"], "alpha": 0.2, "linewidth": 0, "label": "90% interval"}
ax.fill_between(mean.index, low, high, **band)
ax.set(xlabel="time", ylabel=f"location {longest}")
ax.legend(ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.2))
show(
    "A forecast of the last twelve times, which the fit did not see.",
    "A noisy series. Over its last stretch lie a smooth line and a band that widens.",
)

# %%
say(f"""
Over all locations, the 90% intervals hold {inside.mean(axis=None):.0%} of the later values. One
panel is a rough test, because its locations share their calm and wild spells. The intervals take
the fitted terms as known, so they are too narrow for a short panel.
""")

# %% [markdown]
# ## Recap
#
# - In the paper's model, uneven noise and lags turn into false breaks, and factors into false links.
# - `fit_dynamic` has a term for each, and chooses its settings on held-out times.
# - The determinant removes the mirrored link. It takes lags or breaks to tell the direction.
# - The price is chosen to predict well, so weak links may be chance.
#   [The next chapter](dynamic_real.ipynb) shows that, on real data.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise: What a follower tells, by pencil**
#
# Town 1 follows town 2 with a weight of 0.5. Both have noise of variance 1, and there is no other
# term. Town 2's row of $W$ is empty. What is its expected value, given that town 1 stands at 1?

# %% [markdown] tags=["solution"]
# It is not 0. The towns have a covariance of 0.5, and town 1 has a variance of 1.25. So the answer
# is 0.5/1.25 = 0.4. The formula agrees, whatever value we put in for town 2.

# %% tags=["solution"]
B = np.array([[1, -0.5], [0, 1]])
for y in np.array([[1.0, 0.0], [1.0, 7.0]]):
    print(f"{y[1] - (B.T @ B @ y)[1] / (B.T @ B)[1, 1]:.2f}")

# %% [markdown] tags=["exercise"]
# **Exercise: The price of a link**
#
# Refit the panel with all the habits at each of the four prices, and keep the other settings. Which
# price would you take for a good $W$, and which for a list of links that you can defend?

# %% [markdown] tags=["solution"]
# A low price lets in many false links, but they are light, and it misses few true ones. That suits
# the matrix as a whole. A high price gives a cleaner list, but does not say how clean. To list links,
# use `pairs_at`, which holds the share of false pairs to a rate that you choose.

# %% tags=["solution"]
for price in (2.6, 1.8, 1.2, 0.7):
    fitted = swlasso.fit_dynamic(truth.panel, **result.settings | {"price": price})
    true = truth.weights.to_numpy()[fitted.weights.to_numpy() > 0] > 0
    error = truth.score(fitted).relative_error
    print(f"price {price}: {len(true):3} links, {true.mean():.0%} true, error of W {error:.2f}")

# %% [markdown] tags=["exercise"]
# **Exercise: Which way round?**
#
# In the `"random"` scheme, most links run one way. `score` gives the share of those whose evidence
# is above that of their reverse. Draw panels with no breaks. How do own lags change that share?

# %% [markdown] tags=["solution"]
# They raise it. Without them it is still above a half, because among many locations the pattern
# helps too: two sources of one target are related in a way that two followers of one source are not.

# %% tags=["solution"]
for lifelike in (["unequal noise"], ["unequal noise", "own lags"]):
    design = {"rho": rho, "times": times, "breaks": "none", "lifelike": lifelike}
    truths = [swlasso.simulate("random", seed=[seed, k], **design) for k in range(panels)]
    right = np.mean([each.score(swlasso.fit_dynamic(each.panel)).direction for each in truths])
    print(f"{right:.0%} with {lifelike}")

# %% [markdown]
# ## Further reading
#
# - [Five questions for a paper](five_questions.ipynb) goes from a fit to lists, intervals and tests.
# - [Bailey, Holly and Pesaran (2016)](../book/bibliography.md#bailey2016) take out common factors
#   first, and look for links in what is left. Compare that with fitting both at once.
# - [Peters and Bühlmann (2014)](../book/bibliography.md#peters2014) get directions from equal noise
#   variances. That is the assumption which we gave up when each town got a variance of its own.
# - [Zou (2006)](../book/bibliography.md#zou2006) shows why strong coefficients should pay a lower
#   price than weak ones.
