"""The numbers behind the page's gene table, packed small. static/data.js unpacks them."""

import base64
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evifuse.arrays import FloatArray
from evifuse.report.analyses import AnalysisView
from evifuse.report.contents import Contents

# How many leading bytes of a double to keep: for whole numbers to 32 and 5e8, and 11 digits.
_CODE, _WHOLE, _EXPORTED = 2, 5, 6
_STANDARD_ERRORS = 1.96
_BLOCK = 1_000


def table_data(contents: Contents) -> dict[str, Any]:
    """What the table needs as soon as the page opens."""
    evidence = contents.run.evidence
    return {
        "genes": evidence.genes.tolist(),
        "block": _BLOCK,
        "tested": _pack(evidence.n_studies, _WHOLE),
        "higher": _pack((evidence.significant & (evidence.sign > 0)).sum(axis=1), _WHOLE),
        "lower": _pack((evidence.significant & (evidence.sign < 0)).sum(axis=1), _WHOLE),
        "effect": _pack(_row_medians(evidence.effect), _EXPORTED),
        "studies": [
            {"name": s.name, "cut": s.cut, "list": not s.profile.complete} for s in contents.studies
        ],
        "analyses": [_analysis(analysis) for analysis in contents.analyses],
    }


def study_data(contents: Contents) -> list[dict[str, Any]]:
    """Each gene in each study, in blocks of genes: opening a gene unpacks only its own block."""
    evidence = contents.run.evidence
    return [
        {
            "state": _pack(evidence.tested[rows] * (1 + evidence.significant[rows]), _CODE),
            "sign": _pack(np.where(evidence.significant[rows], evidence.sign[rows], 0), _CODE),
            "p": _pack(_two_digits(evidence.log_p[rows]), _WHOLE),
            **_estimates(evidence.effect[rows], evidence.se[rows]),
        }
        for rows in (slice(top, top + _BLOCK) for top in range(0, len(evidence.genes), _BLOCK))
    ]


def _analysis(analysis: AnalysisView) -> dict[str, Any]:
    result, robustness = analysis.record.result, analysis.robustness
    needs = None
    if robustness:
        discovery, study = np.nonzero(robustness.lost)
        needs = {
            "genes": _pack(robustness.rows[discovery], _EXPORTED),
            "studies": _pack(np.array(analysis.columns)[study], _WHOLE),
        }
    return {
        "name": analysis.name,
        "level": analysis.promise,
        "log10p": _pack(analysis.spread(result.log_p) / math.log(10), _EXPORTED),
        "log10q": _pack(analysis.spread(result.log_q) / math.log(10), _EXPORTED),
        "found": _pack(analysis.found, _CODE),
        "needs": needs,
        "pooled": _pooled(analysis),
    }


def _pooled(analysis: AnalysisView) -> dict[str, Any] | None:
    """Give a pooled effect that is on the scale of the forest plot."""
    record = analysis.record
    if record.options.get("scale") != "log2_fold_change":
        return None
    return _estimates(*(analysis.spread(record.result.columns[key]) for key in ("effect", "se")))


def _estimates(effect: FloatArray, se: FloatArray) -> dict[str, Any]:
    """Keep the hundredths that are shown: further digits would be most of the page's size."""
    return {
        "hundredths": _pack(np.rint(100 * effect), _WHOLE),
        "margin": _pack(np.rint(100 * _STANDARD_ERRORS * se), _WHOLE),
    }


def _two_digits(log_p: FloatArray) -> FloatArray:
    """Number the probabilities of two significant digits: 1 is 0, 0.99 is -1, 0.1 is -90."""
    log10 = log_p / math.log(10)
    exponent = np.floor(log10)
    with np.errstate(invalid="ignore"):
        return np.asarray(90 * exponent + np.rint(10 ** (1 + log10 - exponent)) - 10)


def _row_medians(values: FloatArray) -> FloatArray:
    # Unlike numpy's nanmedian, this is silent about a row without values, and gives NaN for it.
    known = (~np.isnan(values)).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(
        np.sort(values, axis=1), np.hstack([(known - 1) // 2, known // 2]), 1
    )
    return np.asarray(middle.mean(axis=1))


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
