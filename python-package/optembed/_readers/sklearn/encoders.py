"""Encoders of categories."""

from typing import Any

import numpy as np
from sklearn import preprocessing

from optembed._readers._categories import looked_up
from optembed._readers._table import Table
from optembed._readers.sklearn import fold


def _encoder(step: Any, x: Table) -> Table:
    """The step itself encodes the fixed columns, and each category that a variable can take."""
    firsts = {j: categories[0] for j, categories in enumerate(step.categories_)}
    if getattr(step, "handle_unknown", None) == "error":
        for j in sorted(firsts.keys() - x.varying):
            x.codes(j, step.categories_[j])
    fixed = fold(step, x.filled({j: firsts[j] for j in x.varying}))
    widths = getattr(step, "_n_features_outs", None) or [len(fixed.columns) // len(firsts)] * len(firsts)
    parts = []
    for j, end in enumerate(np.cumsum(widths)):
        own = range(end - widths[j], end)
        if j not in x.varying:
            parts.append(fixed.select(own))
            continue
        categories = step.categories_[j]
        samples = Table(np.empty((len(categories), 0)), [0] * len(firsts), x.labels).filled({**firsts, j: categories})
        encoded = fold(step, samples).columns
        codes = np.reshape([encoded[k] for k in own], (len(own), len(categories))).T
        parts.append(Table.of(looked_up(x, j, categories, codes), fixed.sparse))
    return Table.joined(parts)


TRANSFORMERS = dict.fromkeys(
    (preprocessing.OneHotEncoder, preprocessing.OrdinalEncoder, preprocessing.TargetEncoder), _encoder
)
