# conda env create -f environment.yml && conda activate sbfemlib
# Binder builds from this file too.
name: sbfemlib
channels:
  - conda-forge
dependencies:
  - python=3.12 # Binder reads no range
  - filelock>=3.15
  - h5py>=3.11
  - ipython>=8.20
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - jupytext>=1.17
  - matplotlib>=3.9
  - numpy>=2.2
  - openpyxl>=3.1
  - pillow>=10
  - scipy>=1.14
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - jax>=0.10
      - lvm-read>=1.26
      - npTDMS>=1.10
      - pyuff>=2.5
      - RigolWFM>=1.6
      - -e .
