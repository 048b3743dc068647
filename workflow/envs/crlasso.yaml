# Written by make environments.
# For --software-deployment-method conda. Jobs get crlasso itself from Snakemake.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - charset-normalizer==3.5.3
      - h5py==3.16.0; python_version < "3.15"
      - jinja2==3.1.6
      - joblib==1.6.0
      - jsonschema==4.26.0
      - llvmlite==0.50.0; sys_platform != "darwin" or platform_machine != "x86_64"
      - llvmlite==0.45.1; sys_platform == "darwin" and platform_machine == "x86_64"
      - markupsafe==3.0.4
      - matplotlib==3.11.2
      - nbformat==5.11.1
      - numba==0.68.1; sys_platform != "darwin" or platform_machine != "x86_64"
      - numba==0.62.1; sys_platform == "darwin" and platform_machine == "x86_64"
      - numpy==2.4.6; python_version < "3.15" and (sys_platform != "darwin" or platform_machine != "x86_64")
      - numpy==2.3.5; python_version < "3.15" and sys_platform == "darwin" and platform_machine == "x86_64"
      - numpy==2.5.5; python_version >= "3.15"
      - pandas==3.1.2
      - psutil==7.2.2
      - pyarrow==26.0.1
      - pyreadstat==1.3.8
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rdata==1.1.0
      - requests==2.34.2
      - scikit-learn==1.9.1
      - scipy==1.17.1; python_version < "3.15"
      - scipy==1.18.1; python_version >= "3.15"
      - snakemake==9.27.2
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - urllib3==2.8.1
