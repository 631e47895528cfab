"""What the analyses find in permutations of the sample labels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from evifuse.config.outputs.shuffles import CALIBRATION, ShufflesSpec
from evifuse.messages import Notes, counted, quoted
from evifuse.methods.permutation import Calibration, Shuffles
from evifuse.report.contents import Contents
from evifuse.report.section import Section, Statement
from evifuse.studies.records import AnalysisRecord

_PAPERS = [
    "Tusher VG, Tibshirani R, Chu G (2001). Significance analysis of microarrays applied to the "
    "ionizing radiation response. PNAS 98:5116-5121.",
    "Hemerik J, Goeman JJ (2018). False discovery proportion estimation by permutations: "
    "confidence for significance analysis of microarrays. J R Stat Soc B 80:137-155.",
]
_MEASURES = ("share_with_any", "median_false", "false_90")
# As multiples of the level. Outlying samples often let a gene or two through, which harms no list.
_TOO_MANY, _TOO_OFTEN = 2, 4
_LUCK = 0.001


@dataclass(frozen=True)
class Row:
    analysis: AnalysisRecord
    chance: Calibration

    @property
    def discoveries(self) -> int:
        return int(self.analysis.result.significant.sum())

    @property
    def trouble(self) -> str:
        """Say how the shuffles contradict the analysis's level, if they do."""
        chance, level = self.chance, min(self.analysis.options["fdr"], 1.0)
        if not chance.shuffles:
            return ""
        if 0 < self.discoveries <= chance.false_90:
            return (
                f"one shuffle in ten gives {chance.false_90:,} or more genes, so chance alone "
                f"could explain its {counted(self.discoveries, 'discovery', 'discoveries')}"
            )
        if self.discoveries and chance.median_false > _TOO_MANY * level * self.discoveries + 1:
            return (
                f"a typical shuffle gives {chance.median_false:,} genes against its "
                f"{self.discoveries:,}, far more than its level of {level:g} allows"
            )
        luck = special.bdtrc(np.count_nonzero(chance.found) - 1, chance.shuffles, level)
        if chance.share_with_any > _TOO_OFTEN * level and luck < _LUCK:
            return (
                f"it finds genes in {chance.share_with_any:.0%} of the shuffles, where its level "
                f"allows {level:.0%}"
            )
        return ""


def section(contents: Contents, spec: ShufflesSpec, *parts: Shuffles) -> Section:
    shuffles = Shuffles.joined(list(parts))
    rows = [Row(own, shuffles.analyses[own.name]) for own in contents.run.analyses]
    done = [row for row in rows if row.chance.shuffles]
    studies = dict.fromkeys(name for row in done for name in row.analysis.studies)
    unshuffled = [name for name in studies if name not in shuffles.shuffled]
    troubles = {row.analysis.name: row.trouble for row in rows if row.trouble}
    warnings = Notes(
        contents.run.accepted.warning("chance_discoveries", f"Analysis '{name}': {text}.", name)
        for name, text in troubles.items()
    )
    if not done:
        warnings.warn(
            "nothing_shuffled",
            "Nothing was shuffled: that takes a matrix whose labels can be rearranged, and a "
            "published table or list has none.",
        )
    return Section(
        key="calibration",
        title="Permutations",
        values={
            "rows": rows,
            "accepted": {name for note in warnings for name in note.accepted_by},
            "done": done,
            "count": spec.count,
            "unshuffled": unshuffled,
            "file": CALIBRATION,
        },
        summary=_summary(done, contents.headline.name if contents.headline else ""),
        warnings=warnings,
        methods=[_statement(spec.count, unshuffled)] if done else [],
        tables={CALIBRATION: _table(rows)},
    )


def _table(rows: list[Row]) -> pd.DataFrame:
    cells = [
        [row.analysis.name, row.discoveries, row.chance.shuffles]
        + [getattr(row.chance, name) if row.chance.shuffles else np.nan for name in _MEASURES]
        for row in rows
    ]
    return pd.DataFrame(cells, columns=["analysis", "discoveries", "shuffles", *_MEASURES])


def _summary(rows: list[Row], headline: str) -> str:
    row = next((row for row in rows if row.analysis.name == headline), None)
    if row is None:
        return ""
    return (
        f"By chance, {headline} typically gives {counted(row.chance.median_false, 'gene')}, and "
        f"at most {row.chance.false_90:,} in nine shuffles of ten."
    )


def _statement(count: int, unshuffled: list[str]) -> Statement:
    text = (
        f"False discoveries were estimated from {counted(count, 'permutation')} of the sample "
        "labels within each study, as the median and the 90th percentile of the number of genes "
        "that passed the threshold of the real analysis"
    )
    if unshuffled:
        text += f"; for {quoted(unshuffled, 4)}, uniform p-values stood in for permutations"
    return Statement(text, _PAPERS)
