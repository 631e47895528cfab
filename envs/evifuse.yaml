# To install evifuse with conda: create this environment, then run `pip install .` in it.
channels:
  - conda-forge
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
  - statsmodels>=0.14.2
  # conda-forge does not have these.
  - pip:
      - snakemake>=9.12,<9.28
      - snakemake-interface-executor-plugins>=9.4,<10
      - snakemake-interface-logger-plugins>=2.1,<3
