# pre-commit hides the output of a hook that passes, so here a warning fails. A later `--fail-on` in `args` wins.
- id: vcpkg-lint
  name: vcpkg-lint
  description: Checks vcpkg-configuration.json. Builds vcpkg-lint from source.
  entry: vcpkg-lint check --fail-on warning
  language: rust
  files: (?i)(^|/)(vcpkg\.json|\.?vcpkg[-_.]?conf(ig(urations?)?)?(\.jsonc?|\.json\.txt)?|vcpkg-lint\.json|portfile\.cmake|(?-i:CONTROL)|[^/]*presets[^/]*(/[^/]+)?\.json|CMakeLists\.txt|[^/]*vcpkg[^/]*\.cmake|[^/]+\.(vcxproj|props))$
  # A symlink is a file to check too.
  types: []
  require_serial: true

- id: vcpkg-lint-system
  name: vcpkg-lint
  description: Checks vcpkg-configuration.json with the vcpkg-lint on the PATH.
  entry: vcpkg-lint check --fail-on warning
  language: system
  files: (?i)(^|/)(vcpkg\.json|\.?vcpkg[-_.]?conf(ig(urations?)?)?(\.jsonc?|\.json\.txt)?|vcpkg-lint\.json|portfile\.cmake|(?-i:CONTROL)|[^/]*presets[^/]*(/[^/]+)?\.json|CMakeLists\.txt|[^/]*vcpkg[^/]*\.cmake|[^/]+\.(vcxproj|props))$
  types: []
  require_serial: true

# A later `--since` in `args` wins too. It always runs, because pre-commit names no file that a commit deletes.
- id: vcpkg-lint-registry
  name: vcpkg-lint check-registry
  description: Checks what a commit changes in a vcpkg registry. Builds vcpkg-lint from source.
  entry: vcpkg-lint check-registry --since HEAD --fail-on warning
  language: rust
  always_run: true
  pass_filenames: false

- id: vcpkg-lint-registry-system
  name: vcpkg-lint check-registry
  description: Checks what a commit changes in a vcpkg registry, with the vcpkg-lint on the PATH.
  entry: vcpkg-lint check-registry --since HEAD --fail-on warning
  language: system
  always_run: true
  pass_filenames: false
