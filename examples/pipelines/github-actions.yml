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
  # The backend's credentials: Pulumi Cloud, S3, Azure or Google Cloud. Set those of yours, and delete the others.
  PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
  AWS_REGION: ${{ vars.AWS_REGION }}
  AWS_ACCESS_KEY_ID: ${{ secrets.AWS_ACCESS_KEY_ID }}
  AWS_SECRET_ACCESS_KEY: ${{ secrets.AWS_SECRET_ACCESS_KEY }}
  AZURE_STORAGE_ACCOUNT: ${{ vars.AZURE_STORAGE_ACCOUNT }}
  AZURE_STORAGE_KEY: ${{ secrets.AZURE_STORAGE_KEY }}
  GOOGLE_CREDENTIALS: ${{ secrets.GOOGLE_CREDENTIALS }}

jobs:
  firewalls:
    # The runner must reach the management network. Pull requests from forks never get there.
    runs-on: [self-hosted, management-network]
    if: github.event_name != 'pull_request' || github.event.pull_request.head.repo.full_name == github.repository
    # One run at a time for each firewall, previews included: a second login on one account ends the first.
    # Without `queue: max`, a new run would cancel the one that waits, which may be an apply.
    concurrency:
      group: firewalls
      cancel-in-progress: false
      queue: max
    steps:
      # A run may have waited, or be a retry. It takes the newest commit of main, so an older one never follows a newer.
      - uses: actions/checkout@v7
        with:
          ref: ${{ github.event_name == 'pull_request' && github.ref || 'main' }}
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - uses: actions/setup-python@v6
        if: hashFiles('requirements.txt') != ''
        with:
          python-version: "3.13"
      # Without a command, this only installs the CLI.
      - uses: pulumi/actions@v7
      # npm 12 installs nothing from git without this option.
      - run: npm ci --allow-git=root
      # A project in Python or YAML needs the plugin's SDK, which is not committed.
      - run: if grep -q '^packages:' Pulumi.yaml; then pulumi install; fi

      # If the package is not installed, --no keeps npx from fetching someone else's package of that name.
      - name: Preview
        if: github.event_name == 'pull_request'
        # 2 means changes, which is what a pull request is for.
        run: npx --no ftd-aaa drift --format markdown > report.md || test $? -eq 2

      - name: Comment
        if: ${{ !cancelled() && github.event_name == 'pull_request' && hashFiles('report.md') != '' }}
        uses: actions/github-script@v9
        with:
          script: |
            const body = require("fs").readFileSync("report.md", "utf8");
            if (body) await github.rest.issues.createComment({ ...context.repo, issue_number: context.issue.number, body });

      - name: Apply
        if: github.event_name == 'push'
        run: >-
          npx --no ftd-aaa rollout --yes --canary 1 --parallel 8 --max-failures 2 --format markdown >>
          "$GITHUB_STEP_SUMMARY"

      # The job fails on drift, on a login that does not work, and on a firewall that cannot be checked.
      - name: Nightly report
        if: github.event_name == 'schedule'
        run: npx --no ftd-aaa report --format markdown --save report.html >> "$GITHUB_STEP_SUMMARY"

      # The summary and the page name users and addresses. Everyone who may read the repository can see them.
      - name: Keep the page
        if: ${{ !cancelled() && hashFiles('report.html') != '' }}
        uses: actions/upload-artifact@v6
        with:
          name: firewall-access-report
          path: report.html
