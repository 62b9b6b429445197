"""What the torch models share: training that repeats on any processor, and its optimisers.

Training magnifies rounding, and processors round differently. So the networks work in double precision, from initial
weights that are worked out in double precision too. Those are the ones that torch would draw in single precision.
"""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import torch
from threadpoolctl import ThreadpoolController
from torch.optim.adam import adam
from torch.optim.rmsprop import rmsprop

_NORMAL_BLOCK = 16
_POOLS = ThreadpoolController()


@contextmanager
def repeatable(seed: int) -> Iterator[None]:
    """Run torch and BLAS on one thread from `seed`, and leave its random state as it was.

    Denormal numbers are flushed to zero: fading gradients and momenta decay into them, and they are very slow.
    """
    threads, was_flushing = torch.get_num_threads(), sys.float_info.min / 2 == 0
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        with torch.random.fork_rng(devices=[]), _POOLS.limit(limits=1, user_api="blas"):
            torch.default_generator.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)
        torch.set_flush_denormal(was_flushing)


def uniform(shape: Sequence[int], bound: float) -> torch.Tensor:
    """Draws between -bound and bound."""
    return bound * (2 * _draws(shape) - 1)


def normal(shape: Sequence[int]) -> torch.Tensor:
    """Box and Muller's transform of blocks of draws, as in torch. A partial block is the end of one drawn afresh."""
    count = math.prod(shape)
    if count < _NORMAL_BLOCK:  # torch makes so few in double precision itself
        return torch.randn(shape, dtype=torch.float32).double()

    def transformed(draws: torch.Tensor) -> torch.Tensor:
        first, second = draws.view(-1, 2, _NORMAL_BLOCK // 2).unbind(1)
        radius, angle = (-2 * (1 - first).log()).sqrt(), 2 * math.pi * second
        return torch.stack([radius * angle.cos(), radius * angle.sin()], dim=1).ravel()

    values, whole = _draws([count]), count - count % _NORMAL_BLOCK
    values[:whole] = transformed(values[:whole])
    if whole < count:
        values[-_NORMAL_BLOCK:] = transformed(_draws([_NORMAL_BLOCK]))
    return values.view(*shape)


def _draws(shape: Sequence[int]) -> torch.Tensor:
    return torch.rand(shape, dtype=torch.float32).double()


def linear(inputs: int, outputs: int) -> torch.nn.Linear:
    with torch.random.fork_rng(devices=[]):
        layer = torch.nn.Linear(inputs, outputs, dtype=torch.float64)
    layer.load_state_dict({name: uniform(part.shape, inputs**-0.5) for name, part in layer.named_parameters()})
    return layer


class Descent:
    """Adam or RMSprop, through torch's functional forms, which give the same steps as its classes.

    Building one of those imports torch's compiler, which takes longer than most fits: see benchmarks/networks.py.
    """

    def __init__(
        self,
        weights: Iterable[torch.Tensor],
        learning_rate: float,
        method: str = "adam",
        epsilon: float = 1e-8,
        weight_decay: float = 0.0,
    ) -> None:
        self.learning_rate = learning_rate
        self._weights, self._method = list(weights), method
        self._constants: dict[str, Any] = {"eps": epsilon, "weight_decay": weight_decay, "maximize": False}
        self._means = [torch.zeros_like(weight) for weight in self._weights]
        self._squares = [torch.zeros_like(weight) for weight in self._weights]
        self._steps = [torch.zeros((), dtype=torch.float32) for _ in self._weights]

    def step(self, loss: torch.Tensor) -> None:
        gradients = [gradient.contiguous() for gradient in torch.autograd.grad(loss, self._weights)]
        shared = {"lr": self.learning_rate, **self._constants}
        with torch.no_grad():
            if self._method == "adam":
                state: tuple[Any, Any, Any, Any] = (self._means, self._squares, [], self._steps)
                adam(self._weights, gradients, *state, fused=True, amsgrad=False, beta1=0.9, beta2=0.999, **shared)
            else:
                state = (self._squares, [], [], self._steps)
                rmsprop(self._weights, gradients, *state, foreach=True, alpha=0.9, momentum=0, centered=False, **shared)
