"""Find by their values the columns that their names do not give away."""

from collections.abc import Collection
from itertools import permutations

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.readers.column_names import is_ratio, is_risk, may_be_se, role_of
from evifuse.studies.published.relations import (
    Glance,
    are_limits_of,
    is_adjusted_from,
    is_probability,
    is_signed,
    is_tested_by,
    known,
    over,
    positive_log,
    rank_correlation,
)

Roles = dict[str, int]

_EFFECTS_TRIED = 6


def by_values(glance: Glance, roles: Roles, settled: Collection[str]) -> Roles:
    """Give further roles. Those in `settled` were set by the user, if only to `none`."""
    search = _Search(glance, dict(roles), settled)
    for find in (search.p, search.effect, search.se, search.limits, search.statistic):
        search.roles |= find()
    return {role: at for role, at in search.roles.items() if role not in roles}


class _Search:
    def __init__(self, glance: Glance, roles: Roles, settled: Collection[str]) -> None:
        self.glance, self.roles, self.settled = glance, roles, settled
        self.numbers, self.names = glance.numbers, glance.table.names

    def p(self) -> Roles:
        """A column that a statistic explains, or from which another was adjusted."""
        if not self._lacks("p", "e"):
            return {}
        chances = [at for at in self._free() if is_probability(self.numbers(at))]
        signed = [at for at in self.glance.measured if is_signed(self.numbers(at))]
        for at in sorted(chances, key=lambda at: np.nanmean(self.numbers(at))):
            p = self.numbers(at)
            others = [self.roles["q"]] if "q" in self.roles else chances
            adjusted = [other for other in others if is_adjusted_from(self.numbers(other), p)]
            if adjusted and self._lacks("q"):
                return {"p": at, "q": adjusted[0]}
            if adjusted or any(is_tested_by(self.numbers(other), p) for other in signed):
                return {"p": at}
            if self._wald_pair(signed, self.glance.measured, p):
                return {"p": at}
        return {}

    def effect(self) -> Roles:
        """A signed column which, over another, gives the p-value; or a ratio that p speaks of."""
        if not self._lacks("effect"):
            return {}
        signed = [at for at in self._free() if is_signed(self.numbers(at))]
        if "p" not in self.roles:
            has_errors = sum(role_of(name) == "se" for name in self.names) == 1
            return {"effect": signed[0]} if has_errors and len(signed) == 1 else {}
        pair = self._wald_pair(signed, self._errors(), self._p_values())
        if pair:
            return {"effect": pair[0]}
        ratios = [at for at in self._free() if self._is_tested_ratio(at)]
        return {"effect": ratios[0]} if len(ratios) == 1 else {}

    def se(self) -> Roles:
        if not self._lacks("se") or "effect" not in self.roles:
            return {}
        if "p" in self.roles:
            p = self._p_values()
            pair = self._wald_pair([self.roles["effect"]], self._errors(), p)
            if pair or len(self.glance.measured) > 1:
                return {"se": pair[1]} if pair else {}
        # With nothing to hold it against, the name must leave no doubt.
        named = [at for at, name in enumerate(self.names) if may_be_se(name)]
        return {"se": named[0]} if len(named) == 1 and named[0] not in self.roles.values() else {}

    def limits(self) -> Roles:
        if not self._lacks("ci_low", "ci_high") or "se" in self.roles or "effect" not in self.roles:
            return {}
        logarithms = is_ratio(self.names[self.roles["effect"]])
        values = {
            at: positive_log(self.numbers(at)) if logarithms else self.numbers(at)
            for at in (self.roles["effect"], *self._free())
        }
        effect = values.pop(self.roles["effect"])
        beside = [
            at
            for at, column in values.items()
            if not (column < effect).any() or not (column > effect).any()
        ]
        for low, high in permutations(beside, 2):
            if are_limits_of(effect, values[low], values[high]):
                return {"ci_low": low, "ci_high": high}
        return {}

    def statistic(self) -> Roles:
        if not self._lacks("statistic") or "p" not in self.roles:
            return {}
        p = self._p_values()
        for at in self._free():
            if is_signed(self.numbers(at)) and is_tested_by(self.numbers(at), p):
                return {"statistic": at}
        return {}

    def _is_tested_ratio(self, column: int) -> bool:
        """Named as a ratio, at 1 where p is large, and the further from 1 the smaller p is."""
        if not is_ratio(self.names[column]) or is_risk(self.names[column]):
            return False
        logs, p = known(positive_log(self.numbers(column)), self._p_values())
        if (self.numbers(column) < 0).any() or not is_signed(logs[p > 0.5]):
            return False
        return rank_correlation(np.abs(logs), p) < -0.5

    def _p_values(self) -> FloatArray:
        values = self.numbers(self.roles["p"])
        return values if is_probability(values) else 10 ** -np.abs(values)

    def _lacks(self, *roles: str) -> bool:
        return not any(role in self.roles or role in self.settled for role in roles)

    def _free(self) -> list[int]:
        taken = set(self.roles.values())
        return [
            at for at in self.glance.measured if at not in taken and not role_of(self.names[at])
        ]

    def _errors(self) -> list[int]:
        return [*self._free(), *(at for role, at in self.roles.items() if role == "se")]

    def _wald_pair(
        self, effects: list[int], errors: list[int], p: FloatArray
    ) -> tuple[int, int] | None:
        errors = [at for at in errors if not (self.numbers(at) < 0).any()]
        if len(effects) > _EFFECTS_TRIED:
            fits = [rank_correlation(np.abs(self.numbers(at)), p) for at in effects]
            effects = [effects[at] for at in sorted(np.argsort(fits)[:_EFFECTS_TRIED])]
        pairs = ((effect, se) for effect in effects for se in errors)
        return next(
            (pair for pair in pairs if is_tested_by(over(*map(self.numbers, pair)), p)), None
        )
