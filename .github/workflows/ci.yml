name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      # .ci/run installs system packages only when it runs as root, which it does not here.
      - run: sudo apt-get update && sudo apt-get install --yes pgbouncer redis-server
      - run: .ci/run

  # The tests need Linux. This tries what a planner does on a desktop: solving and serving without a broker.
  desktop:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: pip install --constraint constraints.txt .
      - name: Solve a batch
        run: |
          tightspan doctor
          tightspan submit examples --name desktop --time-limit 0.2
          tightspan verify --batch desktop
          tightspan results desktop --summary
      - name: Solve through a server
        run: |
          tightspan serve --port 8000 --concurrency 1 &
          trap "kill $!" EXIT
          export TIGHTSPAN_SERVER_URL=http://127.0.0.1:8000
          curl --fail --silent --retry 60 --retry-delay 1 --retry-connrefused $TIGHTSPAN_SERVER_URL/healthz
          tightspan submit examples --name served --time-limit 0.2 --wait
          tightspan verify --batch served
