"""The numbers behind the page's gene table, packed small. static/data.js unpacks them."""

import base64
import math
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.report.analyses import AnalysisView
from evifuse.report.combined import row_medians
from evifuse.report.contents import Contents
from evifuse.report.effects import Effects, Estimate, decimals_for
from evifuse.report.figures.forest import row_name, shown_sizes, standing_notes
from evifuse.report.section import GeneColumn

# How many leading bytes of a double to keep: for whole numbers to 32, 8,192 and 5e8; 11 digits.
_CODE, _SMALL, _WHOLE, _EXPORTED = 2, 3, 5, 6
_BLOCK_CELLS = 50_000
MOST_CELLS = 8_000_000
"""Of genes x studies, counted again for each forest plot and its reruns. About 6 bytes each."""


class GeneData:
    def __init__(self, contents: Contents) -> None:
        self._contents, self._evidence = contents, contents.run.evidence
        # Each further analysis's forest plots would take as much memory again.
        self._forests = contents.forests[: max(MOST_CELLS // self._evidence.tested.size, 1)]
        genes, studies = self._evidence.tested.shape
        self._block = max(_BLOCK_CELLS // studies, 1)
        self._decimals = decimals_for(self._evidence.effect)
        if contents.combined:
            ranked = contents.combined.ranked
            self._order = np.append(ranked, np.setdiff1d(np.arange(genes), ranked))
        else:
            self._order = np.argsort(np.fmin.reduce(self._evidence.log_p, axis=1), kind="stable")
        reruns = (own.analysis.record.estimates_without for own in self._forests)
        cells = studies + sum(studies + (0 if own is None else own.shape[1]) for own in reruns)
        self.held = min(genes, MOST_CELLS // cells)
        """How many of the strongest genes the page holds in every study."""

    def table(self, added: Sequence[GeneColumn]) -> dict[str, Any]:
        """What the table needs as soon as the page opens."""
        contents, evidence = self._contents, self._evidence
        with_effects = np.count_nonzero(np.isfinite(evidence.effect), axis=0)
        units = {own.unit for own, has in zip(evidence.studies, with_effects, strict=True) if has}
        median = row_medians(evidence.effect) if len(units) == 1 else evidence.n_studies * np.nan
        lead = {"label": f"median {min(units, default='effect')}", "decimals": self._decimals}
        if combined := contents.combined:
            lead = {
                "analysis": combined.analysis.name,
                "label": combined.label,
                "decimals": combined.decimals,
                "effect": _pack(combined.estimate.effect, _EXPORTED),
                "direction": _pack(combined.direction, _CODE),
            }
        return {
            "genes": evidence.genes.tolist(),
            "rank": _pack(np.argsort(self._order), _WHOLE),
            "block": self._block,
            "held": self.held,
            "decimals": self._decimals,
            "tested": _pack(evidence.n_studies, _WHOLE),
            "higher": _pack((evidence.significant & (evidence.sign > 0)).sum(axis=1), _WHOLE),
            "lower": _pack((evidence.significant & (evidence.sign < 0)).sum(axis=1), _WHOLE),
            "median": _pack(median, _EXPORTED),
            "lead": lead,
            "studies": [
                {
                    "name": study.name,
                    "cut": study.cut,
                    "list": not study.profile.complete,
                    "samples": study.profile.sample_size,
                    "unit": study.profile.unit,
                }
                for study in contents.studies
            ],
            "analyses": [_analysis(analysis) for analysis in contents.analyses],
            "forests": [_forest(effects) for effects in self._forests],
            "added": [
                vars(own) | {"values": _pack(own.values.reindex(evidence.genes), _EXPORTED)}
                for own in added
            ],
        }

    def blocks(self) -> Iterator[dict[str, Any]]:
        """Each gene in each study, by rank: opening a gene unpacks only its own block."""
        evidence = self._evidence
        for top in range(0, self.held, self._block):
            rows = self._order[top : min(top + self._block, self.held)]
            significant = evidence.significant[rows]
            yield {
                "state": _pack(evidence.tested[rows] * (1 + significant), _CODE),
                "sign": _pack(np.where(significant, evidence.sign[rows], 0), _CODE),
                "p": _pack(_two_digits(evidence.log_p[rows]), _WHOLE),
                "effect": _rounded(evidence.effect[rows], self._decimals),
                "forests": [_cells(effects, rows) for effects in self._forests],
            }


def _analysis(analysis: AnalysisView) -> dict[str, Any]:
    result, leave_one_out = analysis.record.result, analysis.leave_one_out
    opposed, columns = result.columns.get("opposed"), np.array(analysis.columns)

    def pairs(rows: IntArray, changed: BoolArray) -> dict[str, Any]:
        gene, study = np.nonzero(changed)
        return {"genes": _pack(rows[gene], _EXPORTED), "studies": _pack(columns[study], _WHOLE)}

    return {
        "name": analysis.name,
        "title": analysis.title,
        "level": analysis.promise,
        "log10p": _pack(analysis.spread(result.log_p) / math.log(10), _EXPORTED),
        "log10q": _pack(analysis.spread(result.log_q) / math.log(10), _EXPORTED),
        "found": _pack(analysis.found, _CODE),
        "opposed": None if opposed is None else _pack(analysis.spread(opposed), _SMALL),
        "needs": leave_one_out and pairs(leave_one_out.rows, leave_one_out.lost),
        "gains": leave_one_out and pairs(leave_one_out.gained_rows, leave_one_out.gained),
        "clusters": [
            {"name": k, "columns": columns[own].tolist()} for k, own in analysis.clusters.items()
        ],
    }


def _forest(effects: Effects) -> dict[str, Any]:
    def packed(estimate: Estimate) -> dict[str, Any]:
        return {key: _pack(values, _EXPORTED) for key, values in estimate._asdict().items()}

    return {
        "analysis": effects.analysis.name,
        "isPooled": effects.is_pooled,
        "unit": effects.unit,
        "decimals": effects.decimals,
        "moderator": effects.moderator,
        "totalDecimals": effects.total_decimals,
        "totalName": effects.total_name,
        "total": packed(effects.total),
        "prediction": {
            key: _rounded(own, effects.decimals)
            for key, own in effects.prediction._asdict().items()
        },
        "subgroups": [{"level": k, **packed(own)} for k, own in effects.subgroups.items()],
        "i2": _pack(effects.i2, _EXPORTED),
        "tau2": _rounded(effects.tau2, 2 * effects.decimals - 1),
        "notes": standing_notes(effects),
        "sources": [
            {
                "place": source.place,
                "name": row_name(effects, source),
                "subgroup": source.subgroup,
                "sizes": shown_sizes(effects, source),
                "columns": source.columns,
            }
            for source in effects.sources
        ],
    }


def _cells(effects: Effects, rows: IntArray) -> dict[str, Any]:
    """Keep the digits that are shown, and one more to draw by: the rest would fill the page."""
    cells = effects.cells(rows)
    effect, low, high = (
        _tenths(cells[k] * 10**effects.decimals) for k in ("effect", "low", "high")
    )
    return {
        "effect": _pack(effect, _WHOLE),
        "below": _pack(effect - low, _WHOLE),
        "excess": _pack(high + low - 2 * effect, _CODE),
        "weight": _pack(np.rint(10 * cells["weight"]), _SMALL),
        "reruns": _reruns(effects, rows),
    }


def _reruns(effects: Effects, rows: IntArray) -> dict[str, Any] | None:
    if (reruns := effects.reruns(rows)) is None:
        return None
    effect, low, high = np.rint(np.moveaxis(reruns[..., :3], 2, 0) * 10**effects.total_decimals)
    return {
        "effect": _pack(effect, _WHOLE),
        "below": _pack(effect - low, _WHOLE),
        "excess": _pack(high + low - 2 * effect, _WHOLE),
        "q": _pack(_two_digits(reruns[..., 3]), _WHOLE),
    }


def _tenths(values: FloatArray) -> FloatArray:
    """Round to tenths in such a way that rounding again gives the right whole number."""
    whole = np.rint(values)
    return np.asarray(10 * whole + np.clip(np.rint(10 * (values - whole)), -4, 4))


def _two_digits(log_p: FloatArray) -> FloatArray:
    """Number the probabilities of two significant digits: 1 is 0, 0.99 is -1, 0.1 is -90."""
    log10 = log_p / math.log(10)
    exponent = np.floor(log10)
    with np.errstate(invalid="ignore"):
        return np.asarray(90 * exponent + np.rint(10 ** (1 + log10 - exponent)) - 10)


def _rounded(values: FloatArray, decimals: int) -> dict[str, Any]:
    """Keep only the decimals that are shown: whole numbers take a third of the room."""
    return _pack(np.rint(values * 10.0**decimals), _WHOLE) | {"decimals": decimals}


def _pack(values: ArrayLike, kept: int) -> dict[str, Any]:
    """Round doubles to their leading bytes, and put like bytes together so that they compress."""
    numbers = np.asarray(values, dtype=float).ravel()
    bits = np.where(np.isnan(numbers), np.nan, numbers).view(np.uint64)
    rounded = (bits + np.uint64(1 << (63 - 8 * kept))).astype(">u8")
    planes = rounded.view(np.uint8).reshape(-1, 8)[:, :kept].T.tobytes()
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return {
        "kept": kept,
        "bytes": base64.b64encode(packer.compress(planes) + packer.flush()).decode(),
    }
