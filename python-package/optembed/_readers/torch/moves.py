"""Operations that only move elements about. PyTorch itself works them out, on the elements' serial numbers."""

from typing import Any

import numpy as np
import torch
from torch.utils._pytree import tree_map_only

from optembed._expression import Expression, as_expression
from optembed._readers.torch.memory import Memory, finite

_MOVES = {
    *("clone", "_to_copy", "copy", "fill", "zero", "cat", "stack", "repeat", "flip", "roll", "rot90", "tril", "triu"),
    *("index", "_unsafe_index", "index_select", "gather", "take", "masked_select", "where", "masked_fill", "im2col"),
    *("index_put", "index_copy", "index_fill", "masked_scatter", "scatter", "slice_scatter", "select_scatter"),
    *("diag_embed", "diagonal_copy", "block_diag", "pixel_shuffle", "pixel_unshuffle", "channel_shuffle"),
    "constant_pad_nd",
    *(f"{kind}{rank}d" for kind in ("reflection_pad", "replication_pad") for rank in "123"),
    *(f"{kind}{rank}d" for kind in ("upsample_nearest", "_upsample_nearest_exact") for rank in "123"),
}


def only_moves(name: str, args: Any, kwargs: dict[str, Any]) -> bool:
    combines = "reduce" in kwargs or (name == "index_put" and len(args) > 3 and args[3])
    return name in _MOVES and not combines


def moved(operation: Any, args: Any, kwargs: dict[str, Any], memory: Memory) -> Expression:
    """Runs it on zeros, which leaves the constants that it brings in, and on serial numbers, which shows the moves."""
    parts: list[Any] = [np.zeros(1)]

    def numbered(tensor: torch.Tensor) -> torch.Tensor:
        if not memory.holds(tensor):
            return tensor.clone()
        first = sum(part.size for part in parts)
        parts.append(memory.read(tensor).ravel())
        return torch.arange(first, first + tensor.numel(), dtype=torch.float64).reshape(tensor.shape)

    def blank(tensor: torch.Tensor) -> torch.Tensor:
        return torch.zeros(tensor.shape, dtype=torch.float64) if memory.holds(tensor) else tensor.clone()

    def run(stand_in: Any) -> Any:
        given, named = tree_map_only(torch.Tensor, stand_in, (args, kwargs))
        result = operation(*given, **named)
        if result.dtype != torch.float64:
            raise NotImplementedError(f"to the type {result.dtype}")
        return finite(result.numpy())

    constants = run(blank)
    sources = np.asarray(run(numbered) - constants).astype(int)
    picked = as_expression(np.concatenate(parts))[sources]
    return picked + constants if constants.any() else picked
