"""Where each file of a run lives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

_WORK = ".evifuse"
DOWNLOADS_SUFFIX = ".downloads"


@dataclass(frozen=True)
class Layout:
    """A name may be a Snakemake wildcard, such as "{study}"."""

    outdir: Path

    @classmethod
    def around(cls, work_file: Path) -> Self:
        """Find the run to which a log or another file under `work` belongs."""
        return cls(next(folder for folder in work_file.parents if folder.name == _WORK).parent)

    @property
    def work(self) -> Path:
        """All that is not a result. Deleting it costs only the time to compute again."""
        return self.outdir / _WORK

    @property
    def logs(self) -> Path:
        return self.work / "logs"

    @property
    def errors(self) -> Path:
        """A file for each job of the latest run that failed, holding the message."""
        return self.work / "errors"

    @property
    def frozen_config(self) -> Path:
        """Jobs on a cluster read the config again, and must not see later edits to the user's."""
        return self.work / "config.json"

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

    @property
    def genes(self) -> Path:
        return self.outdir / "genes.tsv"

    @property
    def summary(self) -> Path:
        return self.outdir / "summary.tsv"

    @property
    def table_of_studies(self) -> Path:
        return self.outdir / "study_table.tsv"

    @property
    def workbook(self) -> Path:
        return self.outdir / "results.xlsx"

    @property
    def provenance(self) -> Path:
        """Written last, and taken away before any other result changes."""
        return self.outdir / "provenance.json"

    @property
    def pending_provenance(self) -> Path:
        return self.work / "provenance.pending.json"

    @property
    def earlier_provenance(self) -> Path:
        return self.work / "provenance.earlier.json"


@dataclass(frozen=True)
class ShardedLayout:
    """Where the results of a sharded test go."""

    layout: Layout
    name: str

    @property
    def folder(self) -> Path:
        return self.layout.outdir / "sharded" / self.name

    @property
    def summary(self) -> Path:
        return self.folder / "summary.tsv"

    @property
    def model(self) -> Path:
        return self.folder / "model.json"

    @property
    def shards(self) -> Path:
        return self.folder / "shards.tsv"

    @property
    def record(self) -> Path:
        return self.layout.record("sharded", self.name)

    def discoveries(self, shard: str) -> Path:
        return self.folder / "discoveries" / f"{shard}.tsv"
