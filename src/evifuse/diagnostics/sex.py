"""Tell the samples' sex from XIST and the genes of the Y chromosome."""

import numpy as np

from evifuse.arrays import BoolArray, FloatArray

_LEAST_GAP, _SPREADS = 1.5, 3.0
"""Between the sexes: in log2, and in standard deviations within them."""
_PLAIN = 3.0
"""In log2, between XIST and the brightest Y gene, where there is no other sex to compare with."""
_ON, _OFF = 0.6, 0.25


def against_recorded_sex(
    values: FloatArray, is_xist: BoolArray, typical: float, recorded: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """Mark the samples that contradict `recorded`, and those of them that show both sexes.

    `values` is markers x samples in log2, where `typical` is the level of an expressed gene.
    `recorded` is 1 for male, 0 for female and NaN if unknown. Tumours lose XIST or the Y, so it
    takes a gene that is expressed to contradict the record.
    """
    male, female, none = recorded == 1, recorded == 0, np.zeros(len(recorded), dtype=bool)
    if is_xist.all():
        return none, none
    lead = values[~is_xist].mean(axis=0) - values[is_xist].sum(axis=0) / max(is_xist.sum(), 1)
    on = _upper_cluster(lead) != is_xist[:, None]
    high, low = (np.array(list(map(_median, values, own))) for own in (on, ~on))
    within = np.abs(values - np.where(on, high[:, None], low[:, None]))
    telling = high - low >= np.maximum(_LEAST_GAP, _SPREADS * 1.48 * np.median(within, axis=1))
    if telling.sum() < 2 or not (telling & ~is_xist & (high > typical)).any():
        # The samples are of one sex, if the genes tell any.
        if not (is_xist.any() and male.any() and female.any()):
            return none, none
        y, xist = values[~is_xist].max(axis=0), values[is_xist].max(axis=0)
        found = np.where(male, xist - y, y - xist) > _PLAIN
        return found & (male | female) & (np.maximum(y, xist) > typical), none
    shares = (values - low[:, None])[telling] / (high - low)[telling, None]
    y = np.median(shares[~is_xist[telling]], axis=0)
    if (telling & is_xist).any():
        has_xist = np.median(shares[is_xist[telling]], axis=0) > _ON
        return (female & (y > _ON)) | (male & has_xist), has_xist & (y > _ON)
    # Without XIST, a lack of Y genes means a female only if the recorded females show it so.
    lacking = y < _OFF
    return (female & (y > _ON)) | (male & lacking & (female & lacking).any()), none


def _upper_cluster(score: FloatArray) -> BoolArray:
    """The best split of two means, which never sees the recorded sex: half of it may be wrong."""
    ordered, below = np.sort(score - score.mean()), np.arange(1, len(score))
    between = np.square(ordered.cumsum()[:-1]) / (below * below[::-1])
    return np.asarray(score.argsort().argsort() > between.argmax())


def _median(row: FloatArray, among: BoolArray) -> float:
    return float(np.median(row[among]))
