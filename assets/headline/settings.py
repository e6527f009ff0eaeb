"""The settings of the master scale and of the wide definition of default."""

from pydantic import Field, field_validator

from assets.engine.section import Section
from compute.ratings.grading import Grading
from compute.ratings.scale import MasterScale
from compute.ratings.wide_pds import STANDARD_MULTIPLE


class Ratings(Section):
    """The through-the-cycle PD, and the PD on the wide definition of default."""

    wide_multiple: float = Field(
        default=STANDARD_MULTIPLE,
        ge=1,
        le=20,
        description="The number of defaults on the wide definition for each default that the "
        "column pd counts. Set it to 1 if you calibrate on defaults that include 90 days past "
        "due.",
    )
    master_scale: dict[str, float] = Field(
        default={},
        description="Your own rating grades, each with its long-run one-year PD, as in "
        '{ "1" = 0.0005, "2" = 0.004, "3" = 0.03 }. If it is empty, the built-in scale is used.',
    )

    @field_validator("master_scale")
    @classmethod
    def _is_a_scale(cls, grades: dict[str, float]) -> dict[str, float]:
        MasterScale.of(grades)
        return grades

    @property
    def grading(self) -> Grading:
        """These settings in the form that the rating models take."""
        return Grading.of(self.master_scale, self.wide_multiple)
