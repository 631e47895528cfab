# What the rules need with `--software-deployment-method conda`, and a way to install evifuse with
# conda: create this environment, then `pip install --no-deps .` in it.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - h5py>=3.12.1
  - hdf5plugin>=5.0
  - jinja2>=3.1
  - jsonschema>=4.23
  - markupsafe>=2.1
  - matplotlib>=3.9
  - numpy>=2.0
  - pandas>=2.2.2
  - platformdirs>=4.2
  - pyarrow>=17
  - pygments>=2.17
  - python-calamine>=0.7
  - pyyaml>=6.0
  - rdata>=1.1,<1.2
  - requests>=2.32.2
  - scipy>=1.14
  - snakemake>=9.27,<9.28
  - snakemake-interface-executor-plugins>=9.4,<10
  - snakemake-interface-logger-plugins>=2.1,<3
  - statsmodels>=0.14.2
