# The conformance suite, spread over machines.
name: Suite

on:
  workflow_call:
    inputs:
      shards:
        description: The numbers from 1 to N, as a JSON list
        type: string
        required: true
      flags:
        description: Further flags for `conformance`
        type: string
        default: ""

jobs:
  shard:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        shard: ${{ fromJSON(inputs.shards) }}
    steps:
      - uses: actions/checkout@v4
      - uses: Swatinem/rust-cache@v2
      - run: >-
          cargo xtask conformance --shard ${{ matrix.shard }}/${{ strategy.job-total }} $FLAGS
          --html report --json report/results.json --junit report/junit.xml
        env:
          FLAGS: ${{ inputs.flags }}
      - uses: actions/upload-artifact@v4
        if: ${{ always() }}
        with:
          name: report-${{ matrix.shard }}
          path: report
