name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: screenshots
          path: target/pages/*.png
          if-no-files-found: ignore

  slow-checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        command: [bash .ci/install, bash .ci/native, cargo xtask fuzz --time 2m]
    steps:
      - uses: actions/checkout@v4
      - uses: taiki-e/install-action@nextest
      - run: ${{ matrix.command }}

  suite:
    uses: ./.github/workflows/suite.yml
    with:
      shards: "[1, 2, 3, 4]"
