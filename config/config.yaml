# Replace these simulated studies with your own. README.md in this folder says how.
title: Three simulated studies
outdir: results

studies:
  alder:
    kind: expression
    path: example:alder.tsv
    samples: example:alder.samples.tsv
    contrast: {column: group, case: disease, control: healthy}
  fir: {kind: table, path: "example:fir.tsv"}
  hazel: {kind: table, path: "example:hazel.tsv"}
