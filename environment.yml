# In a clone: micromamba create -f environment.yml, or conda env create -f environment.yml
name: gmlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.17
  - pandas>=2.2.2
  - joblib>=1.4
  - tqdm>=4.66
  - matplotlib-base>=3.9
  - pillow>=10
  - seaborn-base>=0.13.2
  - papermill>=2.6
  - nbconvert>=7.16.6
  - nbformat>=5.10
  - beautifulsoup4>=4.12
  - lxml>=5
  - jinja2>=3.1
  - markupsafe>=2.1
  - pygments>=2.17
  - ipykernel>=6.17
  - ipython>=7.34
  - jupyter_client>=7.4.9
  - jupyterlab>=4.2
  - nbval>=0.11
  - pylatexenc>=2.10
  - pyyaml>=6
  - filelock>=3.12
  - typer>=0.16
  - pyarrow>=17
  - pycountry>=24.6
  - pyreadstat>=1.3.3
  - python-calamine>=0.6
  - wcwidth>=0.2.13
  - pip
  # pip adds gmlib itself, CleverCSV, and the four packages that typeset the pages and the PDFs.
  - pip:
      - --editable .
