# Alzheimer's disease: the four tables of the Ebbert lab's review of bulk RNA-seq studies (MIT),
# from its repository. docs/published.md sets the result beside the authors'.
title: Alzheimer's disease
outdir: alzheimer_results
fdr: 0.1

defaults:
  kind: table
  # The authors combine the adjusted p-values as if they were raw, which is valid but loses power.
  columns: {p: FDR_adjusted_p_value}
  trust_p_values: true
  accept: [p_value_histogram]

studies:
  mayo:
    path: https://raw.githubusercontent.com/UK-SBCoA-EbbertLab/AD_bulk_RNAseq_review/7b55b9c9/data/processed_data/temporal_lobe/MAYO_TL.tsv
    sample_size: 160
  msbb_ba22:
    path: https://raw.githubusercontent.com/UK-SBCoA-EbbertLab/AD_bulk_RNAseq_review/7b55b9c9/data/processed_data/temporal_lobe/MSSB_BA22_TL.tsv
    sample_size: 159
  rosmap:
    path: https://raw.githubusercontent.com/UK-SBCoA-EbbertLab/AD_bulk_RNAseq_review/7b55b9c9/data/processed_data/frontal_lobe/ROSMAP_FL.tsv
    sample_size: 423
  msbb_ba10:
    path: https://raw.githubusercontent.com/UK-SBCoA-EbbertLab/AD_bulk_RNAseq_review/7b55b9c9/data/processed_data/frontal_lobe/MSSB_BA10_FL.tsv
    sample_size: 176

analyses:
  temporal:
    method: stouffer
    studies: [mayo, msbb_ba22]
    direction: concordant
    weights: sample_size
    min_studies: 2
    adjust: bonferroni
    # The genes of both studies that are also in the authors' later annotation.
    candidates: https://raw.githubusercontent.com/UK-SBCoA-EbbertLab/AD_bulk_RNAseq_review/7b55b9c9/data/processed_data/temporal_lobe/temporal_lobe_meta-analysis_processed_results.tsv
  frontal:
    method: stouffer
    studies: [rosmap, msbb_ba10]
    direction: concordant
    weights: sample_size
    min_studies: 2
    adjust: bonferroni
    candidates: https://raw.githubusercontent.com/UK-SBCoA-EbbertLab/AD_bulk_RNAseq_review/7b55b9c9/data/processed_data/frontal_lobe/frontal_lobe_meta-analysis_processed_results.tsv
