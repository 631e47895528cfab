usage:
  # The rules run in Snakemake's own environment, which must hold the package.
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
