# pre-commit hides the output of a hook that passes, so in these two a warning fails. A later `--fail-on` in `args` wins.
- id: vcpkg-lint
  name: vcpkg-lint
  description: Checks vcpkg-configuration.json. Builds vcpkg-lint from source.
  entry: vcpkg-lint check --fail-on warning
  language: rust
  # A test makes this line from src/project/build/file_kinds.rs.
  files: &files (?i)(^|/)(vcpkg\.json|vcpkg-configuration\.json|vcpkg-configuration|vcpkg-configuration\.jsonc|vcpkg-configuration\.json\.txt|vcpkg-configurations\.json|vcpkg_configuration\.json|vcpkg\.configuration\.json|vcpkgconfiguration\.json|\.vcpkg-configuration\.json|vcpkg-config\.json|vcpkg_config\.json|vcpkg\.config\.json|vcpkg-conf\.json|vcpkg-lint\.json|(?-i:CONTROL)|CMakeLists\.txt|[^/]*\.cmake|[^/]*preset[^/]*\.json|[^/]*preset[^/]*/[^/]*\.json|CMakeSettings\.json|[^/]*\.vcxproj|[^/]*\.props|[^/]*\.targets|[^/]*\.sln|[^/]*\.slnx|\.gitmodules|usage|[^/]*\.patch|[^/]*\.diff|versions/baseline\.json|versions/[^/]*-/[^/]*\.json|[^/]*azure-pipelines[^/]*\.yml|[^/]*azure-pipelines[^/]*\.yaml|[^/]*\.gitlab-ci\.yml|[^/]*appveyor\.yml|[^/]*appveyor\.yaml|\.github/(.*/)?[^/]*\.yml|\.github/(.*/)?[^/]*\.yaml|\.gitlab/(.*/)?[^/]*\.yml|\.gitlab/(.*/)?[^/]*\.yaml|\.azure/(.*/)?[^/]*\.yml|\.azure/(.*/)?[^/]*\.yaml|\.azure-pipelines/(.*/)?[^/]*\.yml|\.azure-pipelines/(.*/)?[^/]*\.yaml|azure-pipelines/(.*/)?[^/]*\.yml|azure-pipelines/(.*/)?[^/]*\.yaml|\.azuredevops/(.*/)?[^/]*\.yml|\.azuredevops/(.*/)?[^/]*\.yaml|\.pipelines/(.*/)?[^/]*\.yml|\.pipelines/(.*/)?[^/]*\.yaml)$
  # A symlink is a file to check too.
  types: []
  require_serial: true

- id: vcpkg-lint-system
  name: vcpkg-lint
  description: Checks vcpkg-configuration.json with the vcpkg-lint on the PATH.
  entry: vcpkg-lint check --fail-on warning
  language: system
  files: *files
  types: []
  require_serial: true

# A port is often committed before its entry, so here a warning is shown and does not fail.
# A later `--since` in `args` wins. It always runs, because pre-commit names no file that a commit deletes.
- id: vcpkg-lint-registry
  name: vcpkg-lint check-registry
  description: Checks what a commit changes in a vcpkg registry. Builds vcpkg-lint from source.
  entry: vcpkg-lint check-registry --since HEAD --quiet
  language: rust
  always_run: true
  pass_filenames: false
  verbose: true

- id: vcpkg-lint-registry-system
  name: vcpkg-lint check-registry
  description: Checks what a commit changes in a vcpkg registry, with the vcpkg-lint on the PATH.
  entry: vcpkg-lint check-registry --since HEAD --quiet
  language: system
  always_run: true
  pass_filenames: false
  verbose: true
