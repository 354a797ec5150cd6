name: vcpkg-lint
description: Checks vcpkg-configuration.json, and says what a change to it does.

inputs:
  paths:
    description: Directories or files to check, one on each line. By default the whole checkout.
    default: ""
  fail-on:
    description: error, warning, note or never. By default the settings decide, or else error.
    default: ""
  config:
    description: The only settings file that counts.
    default: ""
  online:
    description: Set to true to fetch remote registries.
    default: "false"
  require-verified:
    description: Set to true to fail if a registry or an overlay that a project needs cannot be verified.
    default: "false"
  sarif:
    description: A file to write a SARIF report to.
    default: ""
  diff:
    description: A revision or range, such as origin/main...HEAD. What changed is written to the job summary.
    default: ""
  deny:
    description: The kinds of change that fail the step, such as reroute,downgrade.
    default: ""
  registry:
    description: The directory of a registry to check with check-registry. Projects are then checked only if paths is set too.
    default: ""
  since:
    description: With registry, the revision to compare with, such as origin/main.
    default: ""
  release:
    description: A release's tag, or the https URL of a directory with the release files. Its program is downloaded instead of built.
    default: ""
  checksum:
    description: The SHA-256 of that release's SHA256SUMS file. With it, a release that is replaced later is refused.
    default: ""
  install:
    description: Set to false to use the vcpkg-lint on the PATH, and not to build it.
    default: "true"

runs:
  using: composite
  steps:
    - shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/action.sh"
      env:
        LINT_PATHS: ${{ inputs.paths }}
        LINT_FAIL_ON: ${{ inputs.fail-on }}
        LINT_CONFIG: ${{ inputs.config }}
        LINT_ONLINE: ${{ inputs.online }}
        LINT_REQUIRE_VERIFIED: ${{ inputs.require-verified }}
        LINT_SARIF: ${{ inputs.sarif }}
        LINT_DIFF: ${{ inputs.diff }}
        LINT_DENY: ${{ inputs.deny }}
        LINT_REGISTRY: ${{ inputs.registry }}
        LINT_SINCE: ${{ inputs.since }}
        LINT_RELEASE: ${{ inputs.release }}
        LINT_CHECKSUM: ${{ inputs.checksum }}
        LINT_REPOSITORY: ${{ github.action_repository }}
        LINT_INSTALL: ${{ inputs.install }}
