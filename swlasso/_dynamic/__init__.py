"""The dynamic estimator: links, lags, factors and breaks together, under heavy tails.

`_model/dynamics.py` states the model. `objective` is the one function that is minimised, and
`penalty` is its term for the links. `ecm` lowers it a block at a time:

- `factors`: their values and their lags;
- `scales`: the variances, the volatility, and a weight for each cell;
- `pooling` and `rows`: each row's lags, season and loadings, under a prior learnt from all rows;
- `networks` and `links`: W and V, row by row, with the determinant of I - W in the likelihood;
- `steps`: each row's breaks.

`starts` says where the descent begins. `path` and `scores` find the settings that are not given,
and `estimator` puts it together.
"""
