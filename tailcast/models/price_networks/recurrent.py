"""The compiled recurrent layers as a torch module."""

from typing import Any

import torch

from tailcast.models.networks import uniform
from tailcast.models.recurrence.unrolled import PARTS, Unrolled, shapes


class Recurrent(torch.nn.Module):
    """Stacked layers of one cell, with the parameters and initial values of torch's module of that name."""

    def __init__(self, cell: int, inputs: int, units: int, layers: int = 1) -> None:
        super().__init__()
        self.cell, self.layers = cell, layers
        for layer in range(layers):
            for name, shape in shapes(cell, units if layer else inputs, units).items():
                self.register_parameter(f"{name}_l{layer}", torch.nn.Parameter(uniform(shape, units**-0.5)))

    def forward(self, days: torch.Tensor) -> torch.Tensor:
        """From (days, batch, inputs) to the last day's state, (batch, units)."""
        parameters = (getattr(self, f"{part}_l{layer}") for layer in range(self.layers) for part in PARTS)
        return _Compiled.apply(self.cell, days, *parameters)


class _Compiled(torch.autograd.Function):
    """Its gradient is by the parameters only."""

    @staticmethod
    def forward(context: Any, cell: int, days: torch.Tensor, *parameters: torch.Tensor) -> torch.Tensor:
        context.unrolled = Unrolled(cell, days.numpy(), [parameter.detach().numpy() for parameter in parameters])
        return torch.from_numpy(context.unrolled.last)

    @staticmethod
    def backward(context: Any, by_last: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        return None, None, *(torch.from_numpy(part.copy()) for part in context.unrolled.gradients(by_last.numpy()))
