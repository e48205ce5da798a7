name: Nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  suite:
    uses: ./.github/workflows/suite.yml
    with:
      shards: "[1, 2, 3, 4, 5, 6, 7, 8]"
      flags: --seed ${{ github.run_number }} --budget 30m

  targets:
    runs-on: ubuntu-latest
    outputs:
      list: ${{ steps.list.outputs.list }}
    steps:
      - uses: actions/checkout@v4
      - id: list
        run: |
          list=$(basename -s .rs fuzz/fuzz_targets/*.rs | jq -Rnc '[inputs]')
          echo "list=$list" >> "$GITHUB_OUTPUT"

  fuzz:
    needs: targets
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        target: ${{ fromJSON(needs.targets.outputs.list) }}
    env:
      TARGET_NAME: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
        with:
          workspaces: fuzz
      # A cache is never updated, so each night saves a new one and starts from the latest.
      - uses: actions/cache@v4
        with:
          path: fuzz/corpus/${{ matrix.target }}
          key: corpus:${{ matrix.target }}:${{ github.run_id }}
          restore-keys: "corpus:${{ matrix.target }}:"
      - run: cargo xtask fuzz "$TARGET_NAME" --time 30m
      - uses: actions/upload-artifact@v4
        if: ${{ failure() }}
        with:
          name: crashes-${{ matrix.target }}
          path: fuzz/artifacts

  peers:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/peers
