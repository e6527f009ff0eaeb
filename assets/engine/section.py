"""The base class of every section of the settings file."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A section of the settings file. An unknown name or a value of the wrong type is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)
