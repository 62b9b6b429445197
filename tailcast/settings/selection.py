"""The `select_features` section."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from tailcast.settings.common.base import Settings


class SelectionSettings(Settings):
    section: ClassVar[str] = "select_features"

    method: Literal["boruta", "all"] = "boruta"
    rounds: Annotated[int, Field(ge=1)] = 30
    trees: Annotated[int, Field(ge=1)] = 50
    depth: Annotated[int, Field(ge=1)] = 5
    significance: Annotated[float, Field(gt=0, lt=1)] = 0.05
    keep_tentative: bool = True
