# %% [markdown]
# # A river and a labour market
#
# **This chapter is the book's own extension.** Neither the estimator nor the data are those of
# [Otto and Steinert (2023)](../book/bibliography.md#otto2023).
#
# [The last chapter](dynamic.ipynb) tried `fit_dynamic` on panels that were made to suit it. Here are
# two that were not, each with a network that we know from outside the data. Can floods alone give
# the course of the Danube? And does an estimated $W$ predict unemployment better than borders do?
#
# **You will be able to**
#
# - mark an estimate against a known network, and against simple rivals;
# - tell the links that you can defend from those that are only there to predict;
# - set an estimated $W$ against a map, with `compare`;
# - say how much of a good prediction is owed to links.
#
# Both data files are downloaded on first use.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

import swlasso
from swlasso import plot
from swlasso.book import say, show, use_style

use_style()

# %% tags=["parameters"]
draws = 5  # placebo panels: enough to count chance links, and too few for a p-value
fdr = 0.1  # the share of false pairs that we put up with
seed = 0

# %% [markdown]
# ## The Danube
#
# [The panel](../book/bibliography.md#danubedata) holds the peak discharge of summer floods, at gauges
# on the upper Danube and its tributaries. A row is one flood, so the row before should tell us
# nothing. We take logs, because the rivers differ so much in size.

# %%
danube = swlasso.datasets.danube()
floods = swlasso.fit_dynamic(danube.floods, transform="log")
floods

# %% [markdown]
# ### Is it the river?
#
# A *reach* is the stretch of river from one gauge to the next. We rank all pairs of gauges by the sum
# of their two z-scores, and keep as many pairs as there are reaches.


# %%
def strongest_pairs(scores, known):
    """The best pairs, as many as the `known` network has."""
    i, j = np.triu_indices(len(known), 1)
    real = (known | known.T).to_numpy()[i, j]
    pairs = pd.DataFrame({"a": known.index[i], "b": known.index[j], "known": real})
    pairs["score"] = (scores + scores.T).to_numpy()[i, j]
    return pairs.nlargest(real.sum(), "score")


found = strongest_pairs(floods.evidence, danube.river)

# %%
fig, axes = plt.subplots(1, 2, figsize=(8.5, 4), sharex=True, sharey=True)
places, reaches = danube.coordinates, strongest_pairs(danube.river, danube.river)
for ax, pairs, colour in zip(axes, (reaches, found), ("truth", "estimate"), strict=True):
    for a, b, known, _ in pairs.itertuples(index=False):
        ax.plot(*places.loc[[a, b]].T.to_numpy(), "-" if known else ":", color=plot.COLOURS[colour])
    ax.plot(places["x"], places["y"], "o", color=plot.COLOURS["data"], markersize=4)
    ax.set(aspect=1.5, xlabel="degrees east")
for gauge in ("Donau_01", "Iller_12", "Lech_22", "Isar_19", "Naab_24", "Regen_27", "Saalach_29"):
    offset = (4, 5) if places.loc[gauge, "y"] > 48 else (-14, -12)
    axes[0].annotate(gauge.split("_")[0], places.loc[gauge], offset, textcoords="offset points")
axes[0].set(title="the river", ylabel="degrees north")
axes[0].margins(0.14, 0.1)
axes[1].set(title="the strongest pairs")
show(
    "The river, which flows east, and its estimate from the floods alone. A dotted "
    "pair is not a reach.",
    "Two maps of the same gauges. Left, a tree. Right, most of its branches, with gaps where "
    "tributaries join, and a few dotted lines that skip a gauge.",
)

# %% [markdown]
# Always run the simple rivals. One is the correlation of the standardised series, after each time's
# mean is taken out. The other is the paper's estimator.


# %%
def pairs_found(result, panel, known):
    """The rivals see `panel`, which may have been prepared for them."""
    standard = (panel - panel.mean()) / panel.std()
    rankings = {
        "fit_dynamic": result.evidence,
        "correlation": standard.sub(standard.mean(axis=1), axis=0).corr(),
        "fit": swlasso.fit(panel).weights,
    }
    hits = [strongest_pairs(each, known)["known"].sum() for each in rankings.values()]
    return pd.Series(hits, list(rankings), name="known pairs found")


hits = pairs_found(floods, floods.transformed, danube.river)
hits.to_frame().T

# %%
by_luck = len(reaches) ** 2 / (len(places) * (len(places) - 1) / 2)

# %%
say(f"""
`fit_dynamic` finds {hits["fit_dynamic"]} of the {len(reaches)} reaches, where luck would find
{by_luck:.0f}. But correlation finds {hits["correlation"]}, and the paper's estimator {hits["fit"]}.
Floods are close to independent draws, with very strong links. There is no memory to model, so the
dynamic model has no edge here.
""")

# %% [markdown]
# ### Which way does the water flow?
#
# For each reach, we ask whether the link that points downstream beats its reverse.

# %%
below, above = np.nonzero(danube.river)
right = {}
for name, table in (("evidence", floods.evidence), ("weight", floods.weights)):
    right[name] = (table.to_numpy()[below, above] > table.to_numpy()[above, below]).sum()

# %%
say(f"""
By its evidence it does so in {right["evidence"]} of the {len(reaches)} reaches, and by its weight in
{right["weight"]}. A coin would get {len(reaches) // 2}. **Do not read these arrows as the flow of
water.** The last chapter showed why: it takes lags or breaks to tell a direction, and floods have
next to none. Nor does prediction help. `compare` fits each given network on the first three quarters
of the floods, and predicts each gauge from the others in the rest.
""")

# %%
maps = {"downstream": danube.river, "upstream": danube.river.T}
rivers = swlasso.compare(danube.floods, maps, transform="log")
rivers[["error", "standard_error", "rho", "links"]]

# %%
say(f"""
The error is relative to that of the same model with no links. The true river brings it down to
{rivers.error["downstream"]:.2f}, and the estimated $W$ to {rivers.error["estimated"]:.2f}. But a river
that flows *uphill* scores {rivers.error["upstream"]:.2f}. A good prediction shows which gauges belong
together. It does not show which one moves the other.
""")

# %% [markdown]
# ### How many links are chance?
#
# The fit has several times as many links as the river has reaches. `placebo` draws panels with the
# same factors and no links, and fits them with the same settings.

# %%
chance = swlasso.placebo(floods, draws=draws, seed=seed)

# %%
say(f"""
Panels that have no links at all are given {chance.chance_links:.0f}, against the real panel's
{chance.links}. The price of a link was chosen to predict, and a light false link costs a prediction
very little. So **a weight above 0 is no finding.**
""")

# %% [markdown]
# A higher price would shorten the list, but would not say how much of it is false. `pairs_at` does:
# it lists the pairs of which only a share that you choose is expected to be chance.

# %%
listed = floods.pairs_at(fdr, seed=seed)
either_way = danube.river | danube.river.T
listed["reach"] = [either_way.loc[pair] for pair in zip(listed.source, listed.target, strict=True)]
listed[["source", "target", "q_value", "reach"]].head()

# %%
say(f"""
At a false discovery rate of {fdr:.0%}, it lists {len(listed)} pairs, with {listed.reach.sum()} of the
{len(reaches)} reaches among them. Report a list of that kind. Even so it is longer than the river, as
gauges can share their rain without sharing their water.
""")

# %% [markdown]
# ## Unemployment
#
# The second panel is [the monthly unemployment rate](../book/bibliography.md#lausdata) of 48 US
# states. It has the habits that the floods lack: a long memory, a season, national recessions and
# wild years. We hand it over as it is.

# %%
states = swlasso.datasets.us_unemployment()
rates, borders = states.rates, states.neighbours
jobs = swlasso.fit_dynamic(rates)
print(jobs.summary())

# %%
fig, (top, bottom) = plt.subplots(2, 1, figsize=(7.5, 4), sharex=True, height_ratios=[3, 2])
top.plot(rates.to_timestamp(), color=plot.COLOURS["data"], linewidth=0.4)
bottom.plot(jobs.volatility.to_timestamp(), color=plot.COLOURS["estimate"])
top.set(ylabel="per cent")
bottom.set(ylabel="volatility", ylim=0)
show(
    "The states' rates, and the volatility that the fit finds in their noise.",
    "Above, 48 jagged series that rise and fall together. Below, a line that is highest in the "
    "early years.",
)

# %%
ax = plot.links(jobs, states.areas.to_crs("EPSG:5070"), shade=None, most=80)
ax.figure.set_size_inches(8.5, 5)
show(
    "The heaviest links. The estimator never saw the map.",
    "A map of the US with arrows that mostly join neighbouring states, and a few long ones.",
)

# %% [markdown]
# We mark the pairs as before. To be fair to the rivals, we also prepare the panel for them: monthly
# changes, less each state's usual change in that month, and with ranks in place of wild values.

# %%
changes = rates.diff().dropna()
prepared = (changes - changes.groupby(changes.index.month).transform("mean")).rank()
panels = {"rivals on the rates": rates, "rivals on prepared changes": prepared}
rows = [pairs_found(jobs, each, borders) for each in panels.values()]
hits = pd.DataFrame(rows, list(panels))
hits

# %%
say(f"""
The states have {borders.sum().sum() // 2} borders. Among as many of its strongest pairs,
`fit_dynamic` has {hits["fit_dynamic"].max()}. The better rival has {hits.iloc[0, 1:].max()} on the raw
rates, and {hits.iloc[1, 1:].max()} after our preparation. `fit_dynamic` was given the raw rates.
""")

# %% [markdown]
# ### Is it better than the map?
#
# That is a referee's first question. In `compare`, every row gets the same lags, factors, season and
# tracking. The borders get a $\rho$ and a lagged $\rho$ of their own. Nothing is chosen on the
# held-out times.

# %%
contest = swlasso.compare(rates, {"borders": borders})
contest.round(3)

# %%
say(f"""
The months from {contest.attrs["held_out"].strftime("%B %Y")} on were held out. Borders take
{1 - contest.error["borders"]:.1%} off the error, and the estimated $W$ takes
{1 - contest.error["estimated"]:.1%}. A row's `p_value` tests whether it predicts as well as the
estimate: for the borders it is {contest.p_value["borders"]:.3f}. Their lagged $\\rho$ of
{contest.lagged_rho["borders"]:.2f} takes back most of their $\\rho$ of {contest.rho["borders"]:.2f}.
So what crosses a border is this month's news, and not the level of unemployment.

Few panels are this long. What if we had only a part of it?
""")

# %%
rows = {}
for first, last in (("1976", "1999"), ("2000", "2019"), ("2010", "2019")):
    table = swlasso.compare(rates[first:last], {"borders": borders})
    error, p = table.error[["borders", "estimated"]], table.p_value["borders"]
    verdict = error.idxmin() if p < 0.05 else "tie"
    rows[f"{first} to {last}"] = {**error, "p-value": p, "verdict": verdict}
spans = pd.DataFrame.from_dict(rows, orient="index")
verdicts = spans["verdict"].tolist()
spans

# %%
say(f"""
Of these {len(spans)} shorter panels, the estimate wins {verdicts.count("estimated")}, ties
{verdicts.count("tie")} and loses {verdicts.count("borders")}. The map has two numbers to learn, and the
estimate has hundreds. If you have a good map and a short panel, the map is hard to beat.
""")

# %% [markdown]
# ### Where the gain comes from
#
# A few per cent is not much. To see what does the work, we start from a regression of each state on
# its own last month, and add the other terms one by one. Every model has breaks and robust weights.
# `allowed=` keeps the links out until the end.

# %%
chosen, split = contest.attrs["settings"], contest.attrs["held_out"]
additions = {
    "last month alone": {"lags": 1, "season": None, "tracking": 0, "factors": 0},
    "+ season": {"season": chosen["season"]},
    "+ more lags": {"lags": chosen["lags"]},
    "+ tracking": {"tracking": chosen["tracking"]},
    "+ factors": {"factors": chosen["factors"]},
    "+ links": {"allowed": None},
}
options, errors = chosen | {"allowed": np.zeros(borders.shape, bool)}, {}
for name, addition in additions.items():
    options |= addition
    predicted = swlasso.fit_dynamic(rates[: split - 1], **options).predict(rates)
    errors[name] = (predicted - rates)[split:].abs().mean(axis=None)
errors = pd.Series(errors)
shares = -errors.diff() / (errors.iloc[0] - errors.iloc[-1])

# %%
fig, ax = plt.subplots(figsize=(7, 2.8))
ax.bar_label(ax.barh(errors.index, errors, color=plot.COLOURS["estimate"]), fmt="%.3f", padding=3)
ax.set(xlabel="mean absolute error on the held-out months, in percentage points")
ax.invert_yaxis()
show(
    "The error as terms are added. Each bar keeps the terms above it.",
    "Six bars that get shorter. The season and the factors cut most, and the links very little.",
)

# %%
say(f"""
The season, the lags and tracking bring {shares.iloc[1:4].sum():.0%} of the whole gain, and the
factors {shares["+ factors"]:.0%}. **The links bring {shares["+ links"]:.0%}.** The shares depend on the
order, and links come last on purpose: they should get credit only for what nothing simpler explains.
A paper that set the last bar against the first would claim all of it for its network.
""")

# %% [markdown]
# ## Recap
#
# - Floods alone give most of the river's reaches, but not the direction of its flow.
# - The dynamic model takes series with a memory, a season and common shocks as they are. On
#   independent draws, simpler methods can do as well or better.
# - At the chosen price, many weak links are chance. Count them with `placebo`. To list links,
#   use `pairs_at`, which [the next chapter](five_questions.ipynb) explains.
# - An estimated $W$ needs a long panel to beat a good map, and both add little to the other terms.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Exercise: The pairs that are not reaches**
#
# List the strongest pairs of gauges that are not reaches. How many reaches apart are they?

# %% [markdown] tags=["solution"]
# Most skip a single gauge. Two gauges close together all but copy each other, so either can stand in
# as the partner of a third.

# %% tags=["solution"]
apart = pd.DataFrame(
    shortest_path(danube.river.to_numpy(), directed=False), places.index, places.index
)
wrong = found.loc[~found["known"], ["a", "b"]]
wrong.assign(apart=[int(apart.loc[a, b]) for a, b in wrong.to_numpy()]).reset_index(drop=True)

# %% [markdown] tags=["exercise"]
# **Exercise: Would any map do?**
#
# Shuffle the gauges' names on the river. Does that network still beat no links?

# %% [markdown] tags=["solution"]
# Hardly, if at all. What all gauges share is already in the factors, so a wrong map has little left
# to stand in for. That is why `compare` keeps at least one factor.

# %% tags=["solution"]
order = np.random.default_rng(seed).permutation(len(places))
shuffled = danube.river.to_numpy()[np.ix_(order, order)]
swlasso.compare(danube.floods, {"shuffled": shuffled}, transform="log")[["error"]]

# %% [markdown] tags=["exercise"]
# **Exercise: Does evidence mean anything?**
#
# Sort the states' links into classes by their evidence. What share of each class are borders?

# %% [markdown] tags=["solution"]
# The share rises with the evidence. Among all pairs it is about one in ten, so even the weakest
# links are not all chance.

# %% tags=["solution"]
links = jobs.links
links["border"] = [borders.loc[pair] for pair in zip(links.target, links.source, strict=True)]
classes = pd.cut(links["evidence"], [-np.inf, 2, 3, 4, np.inf])
links.groupby(classes, observed=True)["border"].agg(links="size", borders="mean")

# %% [markdown]
# ## Further reading
#
# - [The validation page](validation.ipynb) has the measured figures of `fit_dynamic`.
# - [The manual of graphicalExtremes](../book/bibliography.md#danubedata) says how the floods were
#   taken from daily discharges.
# - [de Paula, Rasul and Souza (2023)](../book/bibliography.md#depaula2023) estimate a network of US
#   states that is far from the map. A link that crosses no border need not be false.
# - [Gibbons and Overman (2012)](../book/bibliography.md#gibbons2012) explain why a spatial model can
#   fit well and say little about causes, as our uphill river does.
