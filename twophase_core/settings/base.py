"""What all the sections share."""

from pathlib import Path
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
)

from .values import (
    plain_path,
    zone_name,
)

ZoneName = Annotated[str, AfterValidator(zone_name)]
Count = Annotated[int, Field(ge=0)]
PlainPath = Annotated[Path, AfterValidator(plain_path)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, hide_input_in_errors=True)
