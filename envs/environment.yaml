# The jobs' environment under `--software-deployment-method conda`. It can run Snakemake too.
# Run records depend on the pinned libraries, so their versions are those of requirements.txt.
name: mlmc
channels:
  - conda-forge
dependencies:
  - python=3.11
  - numpy=2.4.6
  - scipy=1.17.1
  - scikit-learn=1.9.1
  - cryptography
  - dask-jobqueue>=0.9
  - distributed
  - jsonschema
  - matplotlib-base>=3.9
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pyyaml
  - tabulate
  - tqdm>=4.66
  - pip
  # conda-forge has none of these.
  - pip:
      - Ciw==3.2.7
      - snakemake[reports]==9.27.2
      - snakemake-executor-plugin-cluster-generic==1.0.9
      - snakemake-executor-plugin-slurm==2.8.0
