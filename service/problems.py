"""RFC 9457 problems: the body of every error reply, and a failed job's `error`."""

from typing import Any, Self

from pydantic import BaseModel, Field

from estimator.errors import Fault
from estimator.results import GroupRisk, Notice, ObservedEffect, SensitivityFit

LISTED_FAULTS = 50


class Problem(BaseModel):
    type: str
    title: str
    status: int
    code: str = Field(description="Stable; branch on this.", examples=["unknown_column"])
    detail: str = Field(examples=["The data have no column 'titre'. Did you mean 'titer'?"])
    errors: list[Fault] | None = Field(
        None, description=f"The faults found, up to {LISTED_FAULTS}."
    )
    warnings: list[Notice] | None = Field(
        None, description="The checks that fired before a fit failed."
    )
    sensitivity: list[SensitivityFit] | None = Field(
        None, description="If a failed fit asked for it."
    )
    overall: ObservedEffect | None = Field(None, description="What a failed fit can still report.")
    by_marker: list[GroupRisk] | None = Field(
        None, description="Likewise: the vaccinees' observed risks."
    )

    @classmethod
    def of(cls, code: str, detail: str, status: int = 422, **extensions: Any) -> Self:
        title = code.replace("_", " ").capitalize()
        return cls(
            type=f"urn:vecurve:problem:{code}",
            title=title,
            status=status,
            code=code,
            detail=detail,
            **extensions,
        )

    @classmethod
    def of_faults(cls, faults: list[Fault]) -> Self:
        """Takes the faults' code where they share one."""
        codes, more = {fault.code for fault in faults}, len(faults) - 1
        listed = (
            " in `errors`" if more < LISTED_FAULTS else f"; `errors` has the first {LISTED_FAULTS}"
        )
        detail = faults[0].detail + (f" ({more} more{listed}.)" if more else "")
        return cls.of(
            codes.pop() if len(codes) == 1 else "invalid_input",
            detail,
            errors=faults[:LISTED_FAULTS],
        )

    def as_json(self) -> dict[str, Any]:
        """Without the members that do not apply."""
        members, whole = (
            self.model_dump(mode="json", exclude_none=True),
            self.model_dump(mode="json"),
        )
        return {name: members[name] if name == "errors" else whole[name] for name in members}
