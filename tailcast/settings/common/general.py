"""The keys at the top of params.yaml."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from tailcast.settings.common.base import Settings

MIN_ALPHA = 0.0005
MAX_ALPHA = 0.25
MAX_HORIZON = 60


class GeneralSettings(Settings):
    alpha: float = 0.05
    seed: Annotated[int, Field(ge=0)] = 0
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON)] = 1
    notional: Annotated[float, Field(gt=0)] = 1_000_000
    position: Literal["long", "short"] = "long"

    @field_validator("alpha")
    @classmethod
    def _tail_probability(cls, alpha: float) -> float:
        if MIN_ALPHA <= alpha <= MAX_ALPHA:
            return alpha
        for tail in (1 - alpha, 1 - alpha / 100):
            if MIN_ALPHA <= tail <= MAX_ALPHA:
                raise ValueError(f"alpha is the tail probability, not the confidence level; use {tail:.6g}")
        raise ValueError(f"alpha is the tail probability; give {MIN_ALPHA} to {MAX_ALPHA}, as 0.01 for 99% VaR")
