"""Saving, loading and writing a large network, and how time and memory grow with ten times the weights."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil
from harness import Row

import optembed as oe

ACTIONS = ("save", "load", "write .mps", "write .lp", "write .nl")


def network(width: int) -> tuple[oe.Predictor, int]:
    """Five square layers of float32 weights, and how many weights that is."""
    rng = np.random.default_rng(0)
    layers = []
    for _ in range(5):
        weights = (rng.normal(size=(width + 1, width)) / np.sqrt(width)).astype(np.float32)
        layers += [oe.Affine(weights[1:], weights[0]), oe.ReLU()]
    return oe.Pipeline(layers[:-1]), 5 * width * (width + 1)


def prepared(action: str, width: int, folder: Path) -> Callable[[], object]:
    file = folder / f"{width}.json"
    if action == "load":
        return lambda: oe.load(file)
    predictor, _ = network(width)
    if action == "save":
        return lambda: predictor.save(file)
    model = oe.Model()
    y, _ = oe.add_predictor(model, predictor, model.add_variables(width, lb=0, ub=1), tighten="interval")
    model.maximize(y[0])
    return lambda: model.write(folder / f"model{action.split()[1]}")


def measure(action: str, width: int, folder: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of this process, which has done the same on a tiny network."""
    prepared("save", 8, folder)()
    prepared(action, 8, folder)()
    work = prepared(action, width, folder)
    process, done = psutil.Process(), threading.Event()
    sizes = []

    def watch() -> None:
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    began = time.perf_counter()
    work()
    seconds = time.perf_counter() - began
    done.set()
    return seconds, max([*sizes, process.memory_info().rss]) / 1e6


def in_new_process(action: str, width: int, folder: str) -> list[float]:
    command = [sys.executable, __file__, action, str(width), folder]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def run(quick: bool) -> Iterator[Row]:
    small, large = (32, 101) if quick else (316, 1000)
    predictor, weights = network(large)
    with tempfile.TemporaryDirectory() as folder:
        for action in ACTIONS[:3] if quick else ACTIONS:
            (before, memory_before), (seconds, memory) = (in_new_process(action, n, folder) for n in (small, large))
            note = f"{seconds / before:.1f}x the time and {memory / memory_before:.1f}x the peak memory of a tenth"
            file = Path(folder, f"{large}.json")
            if action == "save":
                note += f"; the file is {file.stat().st_size / (4 * weights):.2f}x the float32 weights"
            if action == "load":
                if not np.array_equal(oe.load(file)(np.ones(large)), predictor(np.ones(large))):
                    raise AssertionError("The loaded network predicts something else")
                note += "; same predictions"
            yield Row(f"{action}, {weights:,} weights", seconds, note=note)


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))))
