"""The `[plan]` table."""

from pydantic import Field

from analysis.study.base import Settings


class Plan(Settings):
    """What the owner's plan needs to know beyond the records. All of it is optional."""

    first_year: int | None = Field(default=None, ge=1900, le=2200)  #: by default, the year after the latest records
    years: int = Field(default=10, ge=1, le=10)  #: the period for which works are listed
    year_starts: int | None = Field(default=None, ge=1, le=12)  #: a month; by default April in Japanese, else January
    inspection_interval: int | None = Field(default=None, ge=1, le=50)  #: years
    list_limit: int = Field(default=1500, ge=0)  #: the most assets that the PDF lists
