# Gates each pull request on its event rate. Copy this to .github/workflows/gate.yml.
name: gate

on:
  pull_request:
    types: [opened, synchronize, reopened, labeled]

permissions:
  contents: read

concurrency:
  group: gate-${{ github.ref }}
  cancel-in-progress: true

jobs:
  event-rate:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      # HEAD is the pull request merged into its target, so HEAD^ is the target as it is now.
      - uses: actions/checkout@v5
        with:
          fetch-depth: 2

      - run: rustup update stable --no-self-update && rustup default stable

      - uses: actions/cache@v4
        with:
          path: |
            ~/.cargo/registry
            ~/.cache/warpbench
            target
          key: gate-${{ runner.os }}-${{ hashFiles('Cargo.lock') }}

      # Label a pull request `changes-behaviour` when it is meant to change a digest.
      - name: Compare with the target branch
        env:
          ALLOW: ${{ contains(github.event.pull_request.labels.*.name, 'changes-behaviour') && '--allow-changed' || '' }}
        run: >
          cargo run --locked -- gate --base HEAD^ --head HEAD --allow-inconclusive $ALLOW
          --markdown "$GITHUB_STEP_SUMMARY" --junit gate.xml --json > gate.json

      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: gate
          path: |
            gate.json
            gate.xml
