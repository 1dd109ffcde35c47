"""Visits that some qualified caregivers may not make, for what they do elsewhere that day."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from stressplan.plugins.homecare.model import Caregiver, Visit


@attrs.frozen
class _Barred(Visit):
    barred: frozenset[str] = attrs.field(kw_only=True)

    def suits(self, caregiver: Caregiver) -> bool:
        return caregiver.id not in self.barred and super().suits(caregiver)


def barring(visit: Visit, caregivers: Iterable[str]) -> Visit:
    fields = attrs.asdict(visit, recurse=False)
    barred = frozenset(caregivers).union(fields.pop("barred", ()))
    return _Barred(**fields, barred=barred) if barred else visit
