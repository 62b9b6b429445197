"""The `adjustment` section: how a classifier's call changes VaR. It is read at assembly, so it retrains nothing."""

from typing import Annotated, ClassVar

from pydantic import Field

from tailcast.settings.common.base import Settings


class AdjustmentSettings(Settings):
    section: ClassVar[str] = "adjustment"

    b1: Annotated[float, Field(ge=0, lt=1)] | None = None
    b2: Annotated[float, Field(ge=0, le=10)] | None = None
    largest: Annotated[float, Field(ge=0.1, le=0.9)] = 0.5
    step: Annotated[float, Field(ge=0.01, le=0.1)] = 0.02
    standard_errors: Annotated[float, Field(ge=0)] = 0.5
