# Four of the studies of prostate.yaml, from their matrices to a final list, pathways, a signature
# and a forecast. The manual's gallery shows the results.
title: Prostate tumour versus normal
outdir: prostate_pathways_results

defaults:
  kind: expression
  contrast: {column: label, case: 1, control: 0}

studies:
  welsh:
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study1.csv
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study1.label.csv
  varambally:
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study4.csv
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study4.label.csv
  nanni:
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study7.csv
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study7.label.csv
  tomlins:
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study8.csv
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study8.label.csv

analyses:
  final: {method: pooled, min_studies: 3, min_effect: 0.1}
  concordant: {method: stouffer, direction: concordant}
  replicated: {method: adafilter, direction: concordant}
headline: final

# MSigDB's hallmarks (CC BY 4.0), in the copy that GSEApy keeps.
gene_sets: https://raw.githubusercontent.com/zqfang/GSEApy/08cb2b689def365f7dee1f5da50c49d3a149cf5a/tests/extdata/h.all.v7.0.symbols.gmt
signature: {genes: 50}
forecast: {cases: 20, controls: 20}
