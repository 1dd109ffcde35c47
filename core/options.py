"""Options are attrs fields, so validation, help and reference docs all come from one declaration."""

from __future__ import annotations

from typing import Any

import attrs

from stressplan.core.errors import InputError


def option(
    help: str,
    *,
    default: Any = attrs.NOTHING,
    unit: str = "",
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
) -> Any:
    """Declare an option of a component. Without a default it is required."""

    def check_range(_: object, field: attrs.Attribute[Any], value: object) -> None:
        if not isinstance(value, int | float):
            return
        if least is not None and value < least:
            raise InputError(f"must be at least {least:g}, not {value:g}", place=field.name)
        if above is not None and value <= above:
            raise InputError(f"must be above {above:g}, not {value:g}", place=field.name)
        if most is not None and value > most:
            raise InputError(f"must be at most {most:g}, not {value:g}", place=field.name)

    return attrs.field(
        default=default, kw_only=True, validator=check_range, metadata={"help": help, "unit": unit}
    )
