"""The dynamic estimator: links, lags, factors and breaks together, under heavy tails.

`_model/dynamics.py` states the model. `ecm` fits one specification of it, by expectation and
conditional maximisation. It takes these in turn, on the design matrix of `_model/design.py`:

- `scales`: the factors' scores, a weight for each cell, and the volatility of each period;
- `gaps`: an expected value for each missing cell;
- `pooling`: a prior on the lags, season and loadings, learnt from all locations;
- `rows`: each row's weighted Gram matrix, with its unpenalised terms projected out;
- `networks` and `links`: W and V, row by row, with the determinant of I - W in the likelihood;
- `symmetry`: how strongly each link is drawn towards its reverse;
- `steps`: each row's breaks.

`choose` picks the settings, and `estimator` puts it together.
"""
