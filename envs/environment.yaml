# For `snakemake --software-deployment-method conda`. The versions are those of requirements.txt.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - Ciw==3.2.7
      - cryptography==51.0.1
      - dask==2026.11.0
      - dask-jobqueue==0.9.0
      - distributed==2026.11.0
      - jsonschema==4.26.0
      - matplotlib==3.11.2
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - PyYAML==6.0.5
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - tabulate==0.10.0
      - tqdm==4.70.2
