"""`evifuse.read_results`, and the object that it gives."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from evifuse.config.headline import Candidate, choose_headline
from evifuse.config.resolved import Config
from evifuse.forecast.admission import check_method
from evifuse.messages import InputError, concerning, counted
from evifuse.outdir.layout import Layout
from evifuse.outdir.provenance import is_provenance, recorded_config
from evifuse.results.reading import Tables, damaged, require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from evifuse.forecast.forecaster import Forecast, Forecaster
    from evifuse.results.plotting import Plotter


class Results:
    """A finished run. Each table is read when it is first asked for, or refused if by then
    another run has replaced it.

    `analyses` and `studies` hold DataFrames by name, and `genes` sets them side by side; all have
    the genes as their index. `summary` has a row for each analysis. `tables` holds every table by
    its path without `.tsv`, such as "checks" or "signature/validation".

    Examples:
        >>> results = evifuse.read_results("example")
        >>> results.analyses["fisher"].columns.tolist()
        ['n_studies', 'statistic', 'p', 'log10_p', 'q', 'significant']
    """

    def __init__(self, outdir: Path, provenance: Mapping[str, Any]) -> None:
        self.outdir = outdir
        self._provenance = provenance
        try:
            self._config = Config.of(recorded_config(provenance) | {"outdir": str(outdir)})
        except (AttributeError, KeyError, TypeError):
            raise damaged(Layout(outdir).provenance, "its config is not that of a run") from None
        self._guard = guard = partial(_unless_replaced, outdir, provenance)
        paths = {
            name.removesuffix(".tsv"): outdir / name
            for name in provenance["outputs"]
            if name.endswith(".tsv")
        }
        self.tables: Mapping[str, pd.DataFrame] = Tables(paths, guard, by_gene=False)
        layout, studies = Layout(outdir), self._config.studies
        names = list(self.tables["summary"]["analysis"]) if studies else []
        self.analyses: Mapping[str, pd.DataFrame] = Tables(
            {name: layout.analysis_table(name) for name in names}, guard, by_gene=True
        )
        self.studies: Mapping[str, pd.DataFrame] = Tables(
            {name: layout.study_table(name) for name in studies}, guard, by_gene=True
        )

    @property
    def summary(self) -> pd.DataFrame:
        return self._of_studies("summary")

    @cached_property
    def genes(self) -> pd.DataFrame:
        table = self._of_studies("genes")
        require(table, ["n_studies"], Layout(self.outdir).genes)
        return table.set_index("gene")

    def _of_studies(self, name: str) -> pd.DataFrame:
        if not self.studies:
            raise InputError(f"this run has only sharded tests, and no table '{name}'")
        return self.tables[name]

    @property
    def headline(self) -> str | None:
        """The name of the analysis that leads the report."""
        if not self.analyses:
            return None
        rows = self.summary[["analysis", "method", "studies"]].to_numpy()
        return choose_headline(self._config.headline, (Candidate(*row) for row in rows))

    def plot(
        self,
        kind: str,
        *genes: str | Iterable[str],
        analysis: str | None = None,
        width: str | float | None = None,
    ) -> "Figure":
        """Draw a figure of the manual's gallery, such as "forest" or "gene_sets", with matplotlib.

        Without genes it takes the top ones, and without `analysis` the headline. `width` is
        "single" or "double", for a journal's columns, or a number of millimetres. The axes of a
        volcano, funnel or ROC plot are in the units of the data, so you can add to them.

        Examples:
            >>> evifuse.read_results("example").plot("volcano", width=120).savefig("volcano.pdf")
        """
        return self._plotter.plot(kind, _gene_names(genes), analysis, width)

    def forecast(
        self, cases: int, controls: int, genes: str | Iterable[str] | None = None
    ) -> "Forecast":
        """Forecast a new study of that size, for a panel of genes or else the headline's top 50.

        The run needs no `forecast` in its config. The answer prints as a sentence, and has the
        numbers as `expected`, `low` and `high`. Its `genes` is a table like forecast.tsv, of the
        panel or of all genes, and `left_out` says why a study could not be used.

        Examples:
            >>> results = evifuse.read_results("example")
            >>> panel = results.forecast(30, 30, genes=results.genes.index[:3])
            >>> panel.genes.columns.tolist()
            ['same_sign', 'replicates', 'samples_needed', 'direction']
        """
        panel = _gene_names(() if genes is None else [genes])
        return self._forecaster.forecast(cases, controls, panel)

    @cached_property
    def _forecaster(self) -> "Forecaster":
        from evifuse.forecast.forecaster import Forecaster
        from evifuse.results.reopening import reopen_run

        if self.headline is None:
            raise InputError("this run has no analysis to forecast", "add `analyses` to the config")
        check_method(self.headline, self._config.analyses[self.headline].method)
        with self._guard():
            run = reopen_run(self._config, self._provenance, [self.headline])
        with concerning("the forecast"):
            return Forecaster(run.evidence, run.analyses[0].studies, run.analyses[0].result)

    @cached_property
    def _plotter(self) -> "Plotter":
        from evifuse.results.plotting import Plotter

        names = list(self.analyses)
        return Plotter(
            self._config, names, self.headline, self.tables, self._provenance, self._guard
        )

    def __repr__(self) -> str:
        studies = counted(len(self.studies), "study", "studies")
        return f"<evifuse results of {studies} in {self.outdir}: {', '.join(self.analyses)}>"


def read_results(outdir: str | os.PathLike[str]) -> Results:
    """Open the folder of a finished run, of this or an earlier release, wherever it now lies.

    Examples:
        >>> list(evifuse.read_results("example").studies)  # from the example of `run`
        ['fir', 'hazel']
    """
    folder = Path(outdir).expanduser().absolute()
    return Results(folder, _finished_run(folder))


def _gene_names(given: Sequence[str | Iterable[str]]) -> list[str]:
    names = [
        str(name)
        for own in given
        for name in (own if isinstance(own, Iterable) and not isinstance(own, str) else [own])
    ]
    if given and not names:
        raise InputError("the list of genes is empty", "leave it out for the top genes")
    return names


@contextmanager
def _unless_replaced(folder: Path, provenance: Mapping[str, Any]) -> Iterator[None]:
    """Look after reading: a run takes the provenance away before it changes any table."""
    try:
        yield
    finally:
        # As text, since the order of the studies and analyses counts.
        if json.dumps(_finished_run(folder)) != json.dumps(provenance):
            raise InputError(
                f"a later run has replaced these results in {folder}",
                "give each run an `outdir` of its own; `read_results` opens the later one",
            ) from None


def _finished_run(folder: Path) -> dict[str, Any]:
    layout = Layout(folder)
    path = layout.provenance
    if layout.work.is_dir() and (not path.is_file() or _overtaken(layout)):
        raise InputError(
            f"{folder} holds no finished run: the last one failed or is still under way, and its "
            "tables may be mixed with earlier ones",
            "run the config to its end",
        )
    if not path.is_file():
        inside = [own.parent for own in folder.glob(f"*/{path.name}")]
        raise InputError(
            f"{folder} holds no finished run: it has no {path.name}"
            if folder.is_dir()
            else f"there is no folder {folder}",
            f"did you mean {inside[0]}?" if inside else "name the `outdir` of a run that has ended",
        )
    try:
        provenance = json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise damaged(path, str(error)) from None
    if not (isinstance(provenance, dict) and is_provenance(provenance) and "outputs" in provenance):
        raise damaged(path, "it does not describe a run")
    return provenance


def _overtaken(layout: Layout) -> bool:
    """Up to release 1.1, a run that failed left the provenance of the one before."""
    if not any(layout.errors.glob("[!.]*")):
        return False
    finished = layout.provenance.stat().st_mtime_ns
    tables = (layout.study_table("*"), layout.analysis_table("*"))
    written = (path for own in tables for path in own.parent.glob(own.name))
    return any(path.stat().st_mtime_ns > finished for path in written)
