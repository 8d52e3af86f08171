# Copy to .github/workflows/firewalls.yml in a project with one stack for each firewall.
name: firewalls

on:
  pull_request:
  push:
    branches: [main]
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read
  pull-requests: write

env:
  PULUMI_BACKEND_URL: ${{ vars.PULUMI_BACKEND_URL }}
  PULUMI_CONFIG_PASSPHRASE: ${{ secrets.PULUMI_CONFIG_PASSPHRASE }}

jobs:
  firewalls:
    # The runner must reach the management network. Pull requests from forks never get there.
    runs-on: [self-hosted, management-network]
    if: github.event_name != 'pull_request' || github.event.pull_request.head.repo.full_name == github.repository
    # One run at a time for each firewall, previews included: a second login on one account ends the first.
    # GitHub keeps only the newest waiting run of a group, so run a cancelled one again.
    concurrency:
      group: firewalls
      cancel-in-progress: false
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      # Without a command, this only installs the CLI.
      - uses: pulumi/actions@v6
      - run: npm ci

      - name: Preview
        if: github.event_name == 'pull_request'
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          status=0
          npx ftd-aaa drift --format markdown > report.md || status=$?
          gh pr comment ${{ github.event.number }} --body-file report.md
          # 2 means changes, which is what a pull request is for.
          test "$status" -eq 0 || test "$status" -eq 2

      - name: Apply
        if: github.event_name == 'push'
        run: npx ftd-aaa rollout --yes --canary 1 --parallel 8 --max-failures 2

      - name: Nightly drift check
        if: github.event_name == 'schedule'
        run: npx ftd-aaa drift --format markdown >> "$GITHUB_STEP_SUMMARY"
