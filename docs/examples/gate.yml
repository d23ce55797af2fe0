# Gates each pull request on its event rate. Copy this to .github/workflows/gate.yml.
name: gate

on:
  pull_request:
    types: [opened, synchronize, reopened, labeled]
  # A pull request can read only its own cache and its target's, so the default branch fills it.
  push:
    branches: [main]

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
      # After a push it is the commit before.
      - uses: actions/checkout@v5
        with:
          fetch-depth: 2

      - run: rustup update stable --no-self-update && rustup default stable

      - uses: actions/cache/restore@v4
        with:
          path: |
            ~/.cargo/registry
            ~/.cache/warpbench
            target
          key: gate-${{ runner.os }}-${{ github.sha }}
          restore-keys: gate-${{ runner.os }}-

      # Label a pull request `changes-behaviour` when it is meant to change a digest.
      - name: Compare with the target branch
        env:
          ALLOW: ${{ (github.event_name == 'push' || contains(github.event.pull_request.labels.*.name, 'changes-behaviour')) && '--allow-changed' || '' }}
        run: >
          cargo run --locked -- gate --base HEAD^ --head HEAD --allow-inconclusive $ALLOW
          --markdown "$GITHUB_STEP_SUMMARY" --junit gate.xml --json > gate.json

      - if: ${{ !cancelled() && github.event_name == 'push' }}
        uses: actions/cache/save@v4
        with:
          path: |
            ~/.cargo/registry
            ~/.cache/warpbench
            target
          key: gate-${{ runner.os }}-${{ github.sha }}

      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: gate
          path: |
            gate.json
            gate.xml
