"""What all sections of params.yaml share."""

from typing import Annotated, Any, ClassVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

MIN_WINDOW = 250

Window = Annotated[int, Field(ge=MIN_WINDOW)] | None
"""Days in each fit; None uses all past days."""

RefitEvery = Annotated[int, Field(ge=1)]


class Settings(BaseModel):
    """A frozen group of parameters that refuses unknown keys. `section` is its dotted key in params.yaml.

    A validator's ValueError is shown to the user, so it gives the cause and the remedy.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    section: ClassVar[str] = ""

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_misplaced_truth_values(cls, value: Any, info: ValidationInfo) -> Any:
        # pydantic would read `true` as the number 1.
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (annotation, *get_args(annotation)):
            raise ValueError("this is not a true-or-false setting; see its comment in params.yaml")
        return value

    @field_validator("models", check_fields=False)
    @classmethod
    def _refuse_repeats(cls, models: tuple[str, ...]) -> tuple[str, ...]:
        if repeated := sorted({name for name in models if models.count(name) > 1}):
            raise ValueError(f"{', '.join(repeated)} is listed twice; list each model once")
        return models
