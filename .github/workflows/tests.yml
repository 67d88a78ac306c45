# The quick tests, on each system and on the oldest and a recent Python.
name: Quick tests
on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
permissions:
  contents: read
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install -c constraints.txt -e ".[dev,mcmc]"
      # Without the variable, so that the command meets each system's own encoding.
      - run: croaker verify mortality > verify.txt
      - run: python -m pytest -n auto -m "not slow"
        env:
          PYTHONUTF8: "1"
