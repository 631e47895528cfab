# The eight prostate studies of the IRT paper (Banerjee, Gang and He 2023), as the metaOmics project
# distributes them (Apache-2.0). Each study's `fdr` is the level that the paper uses for it.
# The four studies that have a checksum are those on which evifuse is tested; the names of the
# other four are inferred from their numbers of samples.
title: Prostate tumour versus normal
outdir: prostate_results

studies:
  welsh:
    kind: expression
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study1.csv
    sha256: eae52f711fe4507a47fe8692a8f65c9d683e784238b9613b5bbcf1369694e16e
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study1.label.csv
    contrast: &tumour {column: label, case: 1, control: 0}
    fdr: 0.01
  yu:
    kind: expression
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study2.csv
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study2.label.csv
    contrast: *tumour
    fdr: 0.05
  lapointe:
    kind: expression
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study3.csv
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study3.label.csv
    contrast: *tumour
    fdr: 0.05
  varambally:
    kind: expression
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study4.csv
    sha256: a8a1c102aba5e8515a073aec53750adc6acd001c5fad252ca4734d750a6a0e45
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study4.label.csv
    contrast: *tumour
    fdr: 0.01
  singh:
    kind: expression
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study5.csv
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study5.label.csv
    contrast: *tumour
    fdr: 0.05
  wallace:
    kind: expression
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study6.csv
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study6.label.csv
    contrast: *tumour
    fdr: 0.05
  nanni:
    kind: expression
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study7.csv
    sha256: 65531fa8e584072012e70c955a8b144c48e220f96f27afce9cbac213392fa8e8
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study7.label.csv
    contrast: *tumour
    fdr: 0.01
  tomlins:
    kind: expression
    path: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study8.csv
    sha256: ec65ed3c792ce6ee99426fc19b838ece8b798f00791f9173165a70df9656420f
    samples: https://raw.githubusercontent.com/metaOmics/metaOmics/d066250e209ac4b0f3601e0b6ded2a08754e8df6/data/example/prostate/study8.label.csv
    contrast: *tumour
    fdr: 0.01

analyses:
  irt: {fdr: 0.1}
  fisher:
  stouffer:
  aw_fisher:
  ep_bh:
  adafilter: {r: 2}
  in_half: {method: adafilter, r: 4}
