"""The Bayesian estimator: a sampler for the full likelihood, with learnt spike-and-slab priors.

`prior` lays out the model, `sweep` lists the moves, and `estimator` runs them.
"""
