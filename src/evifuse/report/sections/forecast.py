"""What a new study will find, and how such forecasts fared in the studies that there are."""

import pandas as pd

from evifuse.config.outputs.forecast import (
    GENES,
    HELD_OUT,
    HELD_OUT_FIGURE,
    SIZE_FIGURE,
    ForecastSpec,
)
from evifuse.forecast.admission import by_reason
from evifuse.forecast.forecaster import DECIMALS, FEWEST_GENES
from evifuse.forecast.held_out import TOP, ForecastRecord, disagreeing
from evifuse.messages import Note, Notes, counted
from evifuse.report.contents import Contents
from evifuse.report.figures.forecast import held_out_plot, size_plot
from evifuse.report.paragraph.references import STEPHENS
from evifuse.report.section import GeneColumn, Section, Statement
from evifuse.report.wording import listed

_HELD_OUT = (
    "study genes same_sign_forecast same_sign_seen replicates_forecast replicates_seen "
    "replicates_low replicates_high"
)


def section(contents: Contents, spec: ForecastSpec, record: ForecastRecord) -> Section:
    forecast, tables = record.forecast, sheets(contents, spec, record)
    held_out, notes = tables["held_out"], _notes(contents, record)
    chance = GeneColumn(
        name="replicates",
        heading="Will replicate",
        explanation=f"The chance of the same sign and p < 0.05 in a new study of {spec.cases:,} "
        f"cases and {spec.controls:,} controls.",
        values=forecast.genes["replicates"],
        decimals=0,
        percent=True,
    )
    return Section(
        key="forecast",
        title="Forecast",
        values={
            "record": record,
            "best": forecast.genes.nlargest(10, "replicates"),
            "held_out": held_out,
            "notes": notes,
            "figures": (SIZE_FIGURE, HELD_OUT_FIGURE),
            "top": TOP,
        },
        summary=str(forecast),
        warnings=_warnings(contents, record),
        notes=notes,
        methods=_methods(record, held_out),
        figures={
            SIZE_FIGURE: [size_plot(record.by_size)],
            HELD_OUT_FIGURE: [held_out_plot(held_out)],
        },
        tables={GENES: tables["forecast"], HELD_OUT: held_out},
        gene_columns=[chance],
    )


def sheets(_: Contents, __: ForecastSpec, record: ForecastRecord) -> dict[str, pd.DataFrame]:
    rows = []
    for own in record.held_out:
        genes, said, seen = len(own.z), own.chances.mean(axis=1), own.seen.mean(axis=1)
        limits = (limit / genes for limit in own.limits)
        rows.append((own.study, genes, said[0], seen[0], said[1], seen[1], *limits))
    held_out = pd.DataFrame(rows, columns=_HELD_OUT.split()).round(DECIMALS)
    return {"forecast": record.forecast.genes.reset_index(), "held_out": held_out}


def _notes(contents: Contents, record: ForecastRecord) -> Notes:
    notes = Notes()
    for reason in by_reason(record.forecast.left_out):
        notes.add("forecast_left_out", f"the forecast does not use {reason}")
    used = (
        own for own in contents.run.evidence.studies if own.name not in record.forecast.left_out
    )
    if tables := [own.name for own in used if not own.groups]:
        text = f"the forecast takes the `sample_size` of {listed(tables)} to be two equal groups"
        notes.add("forecast_equal_groups", text)
    if not record.agree:
        text = "the studies agree no more than noise can by luck, so the forecast is that of chance"
        notes.add("forecast_of_chance", text)
    if record.independent < 3:
        text = "with 2 independent studies none can be left out, so the forecast is not checked"
        notes.add("forecast_unchecked", text)
    if record.not_judged:
        notes.add(
            "forecast_unchecked",
            f"the forecast is not checked in {listed(record.not_judged)}: the other studies have "
            f"fewer than {FEWEST_GENES} top genes in common with it, or with each other",
        )
    if record.by_stouffer:
        notes.add(
            "forecast_unchecked",
            f"without {listed(record.by_stouffer)}, too few studies were left for "
            f"{record.analysis}, so the top genes were those of the others' summed normal scores",
        )
    return notes


def _warnings(contents: Contents, record: ForecastRecord) -> list[Note]:
    warnings, accepted = [], contents.run.accepted
    if names := [own.study for own in disagreeing(record.held_out)]:
        text = (
            f"What was seen in {listed(names)} differs from the forecast by more than studies "
            "usually vary, so the forecast for a new study may be as far off. Check the groups, "
            "the direction and any `sample_size`."
        )
        warnings.append(accepted.warning("forecast_disagrees", text, *names))
    if names := [n for n in contents.overlapping if n not in record.forecast.left_out]:
        text = (
            f"The forecast may be too high, since samples of {listed(names)} seem to be in "
            "another study too. Give such studies the same `cluster`."
        )
        warnings.append(accepted.warning("forecast_overlap", text, *names))
    return warnings


def _methods(record: ForecastRecord, held_out: pd.DataFrame) -> list[Statement]:
    forecast = record.forecast
    model = Statement(
        "The chance of replication (the same sign and p < 0.05) in a new study of "
        f"{forecast.cases:,} cases and {forecast.controls:,} controls was forecast from the signed "
        f"normal scores of {record.independent:,} independent studies by empirical Bayes, with a "
        "scale for each study and a mixture of normal distributions for the genes' effects and "
        f"heterogeneity; of the top {forecast.counted}, {forecast.expected:.0f} were expected to "
        f"replicate (80% range {forecast.low} to {forecast.high})",
        [STEPHENS],
    )
    if held_out.empty:
        return [model]
    checked = Statement(
        f"With {counted(len(held_out), 'study', 'studies')} left out in turn"
        f"{', chosen at random' * record.sampled}, {held_out['replicates_forecast'].mean():.0%} of "
        f"the others' top genes (up to {TOP}) were forecast to replicate, and "
        f"{held_out['replicates_seen'].mean():.0%} did"
    )
    return [model, checked]
