# conda supplies Python. pip reads the dependencies from pyproject.toml, so there is one list.
name: gmlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[dev]
