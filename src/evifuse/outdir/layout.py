"""Where each file of a run lives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

_WORK = ".evifuse"
DOWNLOADS_SUFFIX = ".downloads"


@dataclass(unsafe_hash=True)
class Layout:
    """A name may be a Snakemake wildcard, such as "{study}"."""

    outdir: Path

    def __post_init__(self) -> None:
        self.genes = self.outdir / "genes.tsv"
        self.summary = self.outdir / "summary.tsv"
        self.table_of_studies = self.outdir / "study_table.tsv"
        self.workbook = self.outdir / "results.xlsx"
        self.provenance = self.outdir / "provenance.json"
        """Written last, and taken away before any other result changes."""
        self.work = self.outdir / _WORK
        """All that is not a result. Deleting it costs only the time to compute again."""
        self.logs = self.work / "logs"
        self.errors = self.work / "errors"
        """A file for each job of the latest run that failed, holding the message."""
        self.frozen_config = self.work / "config.json"
        """Jobs on a cluster read the config again, and must not see later edits to the user's."""
        self.register = self.work / "outputs.json"
        """Lists the files that evifuse may replace or remove."""
        self.pending_provenance = self.work / "provenance.pending.json"
        self.earlier_provenance = self.work / "provenance.earlier.json"

    @classmethod
    def around(cls, work_file: Path) -> Self:
        """Find the run to which a log or another file under `work` belongs."""
        return cls(next(folder for folder in work_file.parents if folder.name == _WORK).parent)

    def log(self, stage: str, name: str = "all") -> Path:
        return self.logs / stage / f"{name}.log"

    def stamp(self, stage: str, name: str = "all") -> Path:
        """A job's last output: the digest of all that its results depend on."""
        return self.work / "stamps" / stage / f"{name}.txt"

    def record(self, stage: str, name: str = "all") -> Path:
        return self.work / "records" / stage / f"{name}.record"

    def downloads(self, name: str) -> Path:
        """Names the cached files of a study, so that its job can be given room for them."""
        return self.work / "records" / "fetch" / f"{name}{DOWNLOADS_SUFFIX}"

    def outcome(self, stage: str) -> Path:
        """What a final job leaves for the terminal to say, also on a run with nothing to do."""
        return self.work / "outcomes" / f"{stage}.json"

    def simulated(self, file: str) -> Path:
        return self.outdir / "simulated" / file

    def study_table(self, name: str) -> Path:
        return self.outdir / "studies" / f"{name}.tsv"

    def gene_list(self, name: str, form: str) -> Path:
        return self.outdir / "lists" / f"{name}.{form}.tsv"

    def analysis_table(self, name: str) -> Path:
        return self.outdir / "analyses" / f"{name}.tsv"

    def weights_table(self, name: str) -> Path:
        return self.outdir / "weights" / f"{name}.tsv"


@dataclass
class ShardedLayout:
    """Where the results of a sharded test go."""

    layout: Layout
    name: str

    def __post_init__(self) -> None:
        self.folder = self.layout.outdir / "sharded" / self.name
        self.summary = self.folder / "summary.tsv"
        self.model = self.folder / "model.json"
        self.shards = self.folder / "shards.tsv"
        self.record = self.layout.record("sharded", self.name)

    def discoveries(self, shard: str) -> Path:
        return self.folder / "discoveries" / f"{shard}.tsv"
