# For --software-deployment-method conda. The package itself comes from this checkout.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - charset-normalizer==3.5.3
      - jinja2==3.1.6
      - joblib==1.6.0
      - jsonschema==4.26.0
      - markupsafe==3.0.4
      - matplotlib==3.11.2
      - nbformat==5.11.1
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - psutil==7.2.2
      - pyarrow==26.0.1
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rdata==1.1.0
      - requests==2.34.2
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - snakemake==9.27.2
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - urllib3==2.8.1
