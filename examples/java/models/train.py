"""Makes the files beside it, from a made-up yield as a function of temperature and pressure. Java does not run it."""

from pathlib import Path

import numpy as np
import skl2onnx
import xgboost
from sklearn.neural_network import MLPRegressor

folder = Path(__file__).parent
x = np.random.default_rng(0).random((500, 2), dtype=np.float32)
y = np.exp(-6 * (x[:, 0] - 0.7) ** 2 - 4 * (x[:, 1] - 0.5) ** 2)

network = MLPRegressor(hidden_layer_sizes=(10, 10), solver="lbfgs", max_iter=2000, random_state=0).fit(x, y)
(folder / "network.onnx").write_bytes(skl2onnx.to_onnx(network, x[:1]).SerializeToString())
booster = xgboost.XGBRegressor(n_estimators=6, max_depth=3, n_jobs=1).fit(x, y)
booster.save_model(folder / "booster.json")

grid = np.mgrid[0:1:1001j, 0:1:1001j].reshape(2, -1).T
grid = grid[grid.sum(axis=1) <= 1 + 1e-12]
best = {"network.onnx": network.predict(grid).max(), "booster.json": booster.predict(grid).max()}
(folder / "best.properties").write_text("".join(f"{name}={value:.6f}\n" for name, value in best.items()))
