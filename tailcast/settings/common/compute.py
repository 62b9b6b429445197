"""The `compute` section. It changes no result, so no stage declares it."""

from typing import ClassVar

from pydantic import field_validator

from tailcast.settings.common.base import Settings


class ComputeSettings(Settings):
    section: ClassVar[str] = "compute"

    jobs: int = -1
    scheduler: str | None = None

    @field_validator("jobs")
    @classmethod
    def _some_jobs(cls, jobs: int) -> int:
        if jobs == 0:
            raise ValueError("no process would run; give a count, or -1 for every core")
        return jobs

    @field_validator("scheduler")
    @classmethod
    def _full_address(cls, address: str | None) -> str | None:
        if address is not None and not address.startswith(("tcp://", "tls://")):
            raise ValueError("this is not a scheduler's address; write tcp://host:port, or null")
        return address
