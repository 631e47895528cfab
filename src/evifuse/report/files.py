"""The files that the report step writes. Free of numpy, so that planning a run stays quick."""

from collections.abc import Mapping, Sequence

from evifuse.methods.registry import METHODS

PAGE = "report.html"
METHODS_TEXT = "methods.txt"
BIBTEX = "methods.bib"
CHECKS = "checks.tsv"
AGREEMENT = "diagnostics/agreement.tsv"
SAMPLES = "diagnostics/samples.tsv"
STUDIES = "diagnostics/studies.tsv"
ANALYSES = "diagnostics/analyses.tsv"
OVERLAP = "diagnostics/overlap.tsv"
STUDY_OVERLAP = "diagnostics/study_overlap.tsv"
LEAVE_ONE_OUT = "robustness.tsv"

VOLCANO_FIGURE = "figures/volcano.svg"
HEATMAP_FIGURE = "figures/heatmap.svg"
FOREST_FIGURE = "figures/forest.svg"
FUNNEL_FIGURE = "figures/funnel.svg"
COVERAGE_FIGURE = "figures/coverage.svg"
AGREEMENT_FIGURE = "figures/agreement.svg"
H_CHART_FIGURE = "figures/h_chart.svg"
DISCOVERIES_FIGURE = "figures/discoveries.svg"
OVERLAP_FIGURE = "figures/overlap.svg"
STUDY_OVERLAP_FIGURE = "figures/study_overlap.svg"


def study_figure(name: str) -> str:
    return f"figures/studies/{name}.svg"


def analysis_figure(name: str) -> str:
    return f"figures/analyses/{name}.svg"


def sharded_figure(name: str) -> str:
    return f"figures/sharded/{name}.svg"


def report_files(
    studies: Sequence[str], analyses: Mapping[str, str], sharded: Sequence[str]
) -> list[str]:
    """List the paths under `outdir` that every report writes. `analyses` maps name to method."""
    files = [PAGE, METHODS_TEXT, BIBTEX]
    if studies:
        files += [CHECKS, STUDIES, SAMPLES, AGREEMENT, STUDY_OVERLAP, STUDY_OVERLAP_FIGURE]
        files += [COVERAGE_FIGURE, AGREEMENT_FIGURE, H_CHART_FIGURE, *map(study_figure, studies)]
    if analyses:
        files += [ANALYSES, OVERLAP, LEAVE_ONE_OUT, DISCOVERIES_FIGURE, OVERLAP_FIGURE]
        files += [VOLCANO_FIGURE, HEATMAP_FIGURE, FOREST_FIGURE, FUNNEL_FIGURE]
        files += [analysis_figure(name) for name, key in analyses.items() if METHODS[key].picture]
    return files + [sharded_figure(name) for name in sharded]
