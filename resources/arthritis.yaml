# Three studies of rheumatoid arthritis synovium: two GEO series, and one that published only its
# significant genes. The tutorial in docs/tutorial.md explains each line.
title: Rheumatoid arthritis versus healthy synovium
outdir: arthritis_results

studies:
  gse55235:
    kind: geo
    accession: GSE55235
    contrast: {column: disease state, case: rheumatoid arthritis, control: healthy control}
  gse55457:
    kind: geo
    accession: GSE55457
    contrast: {column: clinical status, case: rheumatoid arthritis, control: normal control}
    exclude: {GSM1337309: recorded as male but expresses XIST and no Y gene}
  gse89408:
    kind: list
    path: https://raw.githubusercontent.com/Sara-Habash/GSE-89408-Early-Rheumatoid-Arthritis/19eb0950854d147a4104950a64b1cbd273e52a71/GSE89408_RA_Results/RA_Early_vs_Normal_SIG_DEGs.csv
    fdr: 0.05    # its authors kept genes with adjusted p below 0.05 and a more than twofold change
    tested: all  # RNA-seq, so it is taken to have tested every gene of the run
