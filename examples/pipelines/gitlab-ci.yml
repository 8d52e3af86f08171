# Copy to .gitlab-ci.yml in a project with one stack for each firewall. Add a pipeline schedule for the nightly report,
# and set these CI/CD variables, which each job then gets:
# - PULUMI_BACKEND_URL and PULUMI_CONFIG_PASSPHRASE
# - the backend's credentials: PULUMI_ACCESS_TOKEN for Pulumi Cloud; AWS_REGION, AWS_ACCESS_KEY_ID and
#   AWS_SECRET_ACCESS_KEY for S3; AZURE_STORAGE_ACCOUNT and AZURE_STORAGE_KEY for Azure; or GOOGLE_CREDENTIALS
# If the package is not installed, --no keeps npx from fetching someone else's package of that name.
.firewalls:
  image:
    # This image has Node, which each project needs, and also runs Python and YAML.
    name: pulumi/pulumi:latest
    entrypoint: [""]
  # The runner must reach the management network.
  tags: [management-network]
  # Two runners share the stacks. Each shard has one run at a time, previews included: a second login on one account
  # ends the first.
  parallel:
    matrix:
      - SHARD: ["1", "2"]
  resource_group: firewalls-$SHARD
  before_script:
    # npm 12 installs nothing from git without this option.
    - npm ci --allow-git=root
    # A project in Python or YAML needs the plugin's SDK, which is not committed.
    - if grep -q '^packages:' Pulumi.yaml; then pulumi install; fi

preview:
  extends: .firewalls
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  script:
    - npx --no ftd-aaa drift --shard "$SHARD/2"
  # 2 means changes, which is what a merge request is for.
  allow_failure:
    exit_codes: 2

apply:
  extends: .firewalls
  rules:
    - if: $CI_PIPELINE_SOURCE == "push" && $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  # A resource group starts its waiting jobs in any order, and an old job can be retried. Each one therefore applies
  # the branch's newest commit, so an older one never follows a newer.
  before_script:
    - git fetch origin "$CI_DEFAULT_BRANCH"
    - git checkout --force --detach FETCH_HEAD
    - npm ci --allow-git=root
    - if grep -q '^packages:' Pulumi.yaml; then pulumi install; fi
  script:
    - npx --no ftd-aaa rollout --shard "$SHARD/2" --yes --canary 1 --parallel 8 --max-failures 2

# The job fails on drift, on a login that does not work, and on a firewall that cannot be checked.
nightly-report:
  extends: .firewalls
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  script:
    # Each shard may send an outdated password three times. The directory must allow for all shards together.
    - npx --no ftd-aaa report --shard "$SHARD/2" --save report.html
  # The page names users and addresses, so only the project's developers may fetch it.
  artifacts:
    when: always
    access: developer
    paths: [report.html]
