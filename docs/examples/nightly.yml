# Follows the default branch's event rate. Copy this to .github/workflows/nightly.yml.
name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      accept:
        description: A commit whose drop is meant
        required: false

# The results are kept on the branch `performance`, as a cache may be evicted at any time.
permissions:
  contents: write

concurrency: nightly

jobs:
  event-rate:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          submodules: recursive

      - run: rustup update stable --no-self-update && rustup default stable

      - name: Fetch the results so far
        run: |
          if git rev-parse --quiet --verify origin/performance; then
            git worktree add -B performance "$RUNNER_TEMP/history" origin/performance
          else
            git worktree add --orphan -b performance "$RUNNER_TEMP/history"
          fi

      # For another simulator, install warpbench and add --suite and --build.
      - name: Measure the new commits
        env:
          ACCEPT: ${{ inputs.accept }}
        run: >
          cargo run --locked -- history HEAD --out "$RUNNER_TEMP/history" --time-limit 1h
          ${ACCEPT:+--accept "$ACCEPT"} --markdown "$GITHUB_STEP_SUMMARY" --junit "$RUNNER_TEMP/history/history.xml"

      # Also when the step above fails: the folder remembers which drops have raised their alarm.
      - name: Keep the results
        if: ${{ !cancelled() }}
        working-directory: ${{ runner.temp }}/history
        run: |
          git add --all
          git -c user.name=nightly -c user.email=nightly@example.invalid \
            commit --allow-empty --message "Measure up to $GITHUB_SHA"
          git push origin performance
