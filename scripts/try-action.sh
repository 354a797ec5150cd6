#!/usr/bin/env bash
# Runs the GitHub Action's script as a runner would, and holds action.yml and the SARIF output to their schemas.
source "$(dirname "$0")/common.sh"
python_tools check-jsonschema sarif-tools
expect 0 "ok" check-jsonschema --builtin-schema vendor.github-actions "$checkout/action.yml"

git init --quiet project
cd project
cp -r "$checkout/corpus/reference/qt-prefix-with-exceptions" "my app"
git add -A
git commit --quiet -m first
sed -i.old 's/"qt\*"/"qt5", "qt5"/' "my app/vcpkg-configuration.json"

git clone --quiet "$checkout" "$scratch/action"
export GITHUB_ACTION_PATH="$scratch/action" GITHUB_STEP_SUMMARY="$scratch/summary.md" RUNNER_TEMP="$scratch" CARGO_TARGET_DIR="$checkout/target/trials"
export LINT_PATHS="my app" LINT_FAIL_ON="" LINT_CONFIG="" LINT_ONLINE=false LINT_SARIF=report.sarif LINT_DIFF=HEAD LINT_DENY="" LINT_INSTALL=true
action() {
  env "$@" bash "$checkout/scripts/action.sh"
}
expect 0 "::warning file=my app/vcpkg-configuration.json" action
expect 0 "**RISK** reroute" cat "$GITHUB_STEP_SUMMARY"
expect 0 "duplicate-package" sarif summary report.sarif

export LINT_INSTALL=false PATH="$(dirname "$lint"):$PATH"
expect 1 "**RISK** reroute" action LINT_DENY=reroute
expect 1 "is duplicated" action LINT_FAIL_ON=warning
expect 0 "::notice file=my app/" action
expect 1 "title=vcpkg-lint (not-verified)" action LINT_REQUIRE_VERIFIED=true
expect 2 "does not exist" action LINT_PATHS='$(touch spliced); --fix'
test ! -e spliced

# A checkout in a subdirectory, as `path:` of actions/checkout makes it.
cd ..
expect 0 "::warning file=my app/vcpkg-configuration.json" action LINT_PATHS=project
expect 1 "**RISK** reroute" action LINT_PATHS=project LINT_DENY=reroute
mkdir project/other
expect 0 "No vcpkg project found" action LINT_PATHS=project/other LINT_DENY=reroute

git init --quiet registry
mkdir -p registry/versions
echo '{ "default": { "gadget": { "baseline": "1" } } }' >registry/versions/baseline.json
expect 1 "::error file=versions/baseline.json" action LINT_PATHS="" LINT_DIFF="" LINT_REGISTRY=registry
git -C registry add -A
git -C registry commit --quiet -m "old damage"
expect 0 "no findings" action LINT_PATHS="" LINT_DIFF="" LINT_REGISTRY=registry LINT_SINCE=HEAD
