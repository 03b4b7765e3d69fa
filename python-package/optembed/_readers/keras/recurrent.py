"""Keras's recurrent layers, as the engine's cells."""

from typing import Any

import keras
import numpy as np

from optembed._jvm import Java
from optembed._predictors.base import Predictor
from optembed._predictors.graph import builtin, scan, trace
from optembed._predictors.layers import Affine, ReLU, Sigmoid, Tanh

_USUAL = {keras.activations.sigmoid: Sigmoid, keras.activations.tanh: Tanh, keras.activations.relu: ReLU}


def unrolled(walk: Any, layer: Any, x: Any, initial_state: Any = None) -> Any:
    if layer.stateful:
        raise NotImplementedError("stateful=True")
    cell = _cell(walk, layer.cell)
    units, count = layer.cell.units, len(keras.tree.flatten(layer.cell.state_size))
    first = np.zeros(units * count) if initial_state is None else np.concatenate(keras.tree.flatten(initial_state), -1)
    states = scan(cell, x[:, ::-1] if layer.go_backwards else x, first)
    output = states[..., :units] if layer.return_sequences else states[:, -1, :units]
    last = [states[:, -1, k * units : (k + 1) * units] for k in range(count)]
    return [output, *last] if layer.return_state else output


def both_ways(walk: Any, layer: Any, x: Any) -> Any:
    ahead, *states = keras.tree.flatten(walk.apply(layer.forward_layer, x))
    back, *back_states = keras.tree.flatten(walk.apply(layer.backward_layer, x))
    back = back[:, ::-1] if layer.return_sequences else back
    merged = {
        "concat": lambda: [np.concatenate([ahead, back], -1)],
        "sum": lambda: [ahead + back],
        "ave": lambda: [(ahead + back) / 2],
        "mul": lambda: [ahead * back],
        None: lambda: [ahead, back],
    }[layer.merge_mode]()
    outputs = merged + states + back_states
    return outputs if len(outputs) > 1 else outputs[0]


def _cell(walk: Any, cell: Any) -> Predictor:
    if type(cell) not in (keras.layers.SimpleRNNCell, keras.layers.LSTMCell, keras.layers.GRUCell):
        raise NotImplementedError(f"the cell {type(cell).__name__}")
    units, kernel, recurrent = cell.units, walk.weight(cell.kernel).T, walk.weight(cell.recurrent_kernel).T
    bias = walk.weight(cell.bias, np.zeros(len(kernel)))

    def activation(function: Any, width: int = units) -> Java:
        usual = _USUAL.get(function)
        return (usual() if usual else trace((width,), lambda x: walk.expand(function, x)))._to_java()

    if isinstance(cell, keras.layers.GRUCell):
        order = np.r_[units : 2 * units, :units, 2 * units : 3 * units]  # Keras has the update gate first.
        biases = bias if bias.ndim == 2 else [bias, np.zeros_like(bias)]
        maps = (Affine(matrix[order], added[order])._java for matrix, added in zip((kernel, recurrent), biases))
        gate = activation(cell.recurrent_activation, 2 * units)
        return builtin("GRUCell", *maps, bool(cell.reset_after), gate, activation(cell.activation))
    affine, output = Affine(np.hstack([kernel, recurrent]), bias)._java, activation(cell.activation)
    if isinstance(cell, keras.layers.LSTMCell):
        return builtin("LSTMCell", affine, activation(cell.recurrent_activation), output, output)
    return builtin("RNNCell", affine, output)
