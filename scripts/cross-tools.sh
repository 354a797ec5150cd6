# Sourced on Debian 12, as root. Its functions install what builds the programs for other systems, and what runs them here.
# What they download or build is kept in a cache directory outside the checkout.
tools=${XDG_CACHE_HOME:-$HOME/.cache}/vcpkg-lint-tools
windows_target=x86_64-pc-windows-gnu
mkdir -p "$tools"

install_packages() {
  if [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>&1 | sort -u)" != installed ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
  fi
}

# Debian's Rust comes with the source of the standard library. It is only unpacked, so that it replaces nothing.
unpack_debian_rust() (
  [ ! -d "$tools/rust" ] || return 0
  apt-get update -qq
  cd "$(mktemp -d "$tools/partial.XXXXXX")"
  library=$(apt-cache depends libstd-rust-web-dev | grep -o 'libstd-rust-web-[0-9.]\+' | head -1)
  llvm=$(apt-cache depends "$library" | grep -o 'libllvm[0-9]\+' | head -1)
  apt-get -qq -o APT::Sandbox::User=root download rustc-web libstd-rust-web-dev rust-web-src "$library" "$llvm"
  for package in *.deb; do dpkg -x "$package" . && rm "$package"; done
  mv "$PWD" "$tools/rust"
)

# cargo_for TARGET COMMAND ARGUMENTS...: uses rustup's target if it is installed, and else builds the standard library.
cargo_for() (
  [ "$1" != "$windows_target" ] || install_packages gcc-mingw-w64-x86-64-win32
  if [ -d "$(rustc --print sysroot)/lib/rustlib/$1" ]; then
    cargo "$2" --target "$1" "${@:3}"
    return
  fi
  install_packages libedit2 libxml2 libz3-4
  unpack_debian_rust
  # Zig supplies musl, which a standard library that is built here does not bring along.
  [[ "$1" != *-musl ]] || export RUSTFLAGS="-C link-self-contained=no"
  # Stripping a macOS program needs `rust-objcopy`, which only rustup's Rust has.
  PATH="$PATH:$(rustc --print sysroot)/lib/rustlib/x86_64-unknown-linux-gnu/bin"
  LD_LIBRARY_PATH="$tools/rust/usr/lib/x86_64-linux-gnu:$tools/rust/usr/lib" RUSTC="$tools/rust/usr/bin/rustc" RUSTC_BOOTSTRAP=1 \
    cargo "$2" -Zbuild-std --target "$1" "${@:3}"
)

# Builds git.exe from Debian's source package. It has no HTTP, and can fetch only from `git://`.
build_windows_git() (
  [ ! -f "$tools/windows/git.exe" ] || return 0
  install_packages gcc-mingw-w64-x86-64-win32 libz-mingw-w64-dev dpkg-dev make
  work=$(mktemp -d "$tools/partial.XXXXXX")
  cd "$work"
  mkdir -p sources lists/partial include "$tools/windows"
  sed 's/^Types: deb$/Types: deb-src/' /etc/apt/sources.list.d/debian.sources >sources/source.sources
  options=(-qq -o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$work/sources" -o "Dir::State::Lists=$work/lists"
    -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache= -o APT::Sandbox::User=root)
  apt-get "${options[@]}" update
  apt-get "${options[@]}" source git >/dev/null
  # git includes these with capitals, which only a case-insensitive disk finds.
  for header in NTSecAPI.h Psapi.h tlHelp32.h; do echo "#include <${header,,}>" >"include/$header"; done
  make -s -C git-*/ -j"$(nproc)" git.exe uname_S=MINGW uname_R=3 MSYSTEM=MINGW64 CFLAGS="-O0 -w -I$work/include" \
    CC=x86_64-w64-mingw32-gcc AR=x86_64-w64-mingw32-ar RC="x86_64-w64-mingw32-windres -O coff" \
    NO_CURL=1 NO_OPENSSL=1 NO_GETTEXT=1 USE_GETTEXT_SCHEME= NO_ICONV=1 NO_EXPAT=1 USE_LIBPCRE= NO_PERL=1 NO_PYTHON=1 NO_TCLTK=1
  cp /usr/x86_64-w64-mingw32/lib/zlib1.dll "$(x86_64-w64-mingw32-gcc -print-file-name=libssp-0.dll)" git-*/git.exe "$tools/windows"
  rm -rf "$work"
)

# Starts Wine with git.exe on its PATH. `wine PROGRAM` then runs a Windows program.
start_wine() {
  install_packages wine wine64 gcc-mingw-w64-x86-64-win32
  build_windows_git
  # Rust's standard library needs this one function, which Wine 8 lacks.
  x86_64-w64-mingw32-gcc -shared -o "$tools/windows/bcryptprimitives.dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
C
  export WINEPREFIX="$tools/wine" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml=" WINEPATH="Z:${tools//\//\\}\\windows"
  export LANG=C.UTF-8 LC_ALL=C.UTF-8
  mkdir -p "$WINEPREFIX" "$tools/bin"
  # Debian's Wine does not reserve the fixed addresses that Windows uses. In one start of several thousand, Linux puts the
  # heap there, and Wine exits with 1 before the program runs. The programs that Wine starts inherit this setting.
  printf '#!/bin/sh\nexec setarch --addr-no-randomize /usr/bin/wine "$@"\n' >"$tools/bin/wine"
  chmod +x "$tools/bin/wine"
  if setarch --addr-no-randomize true; then
    export PATH="$tools/bin:$PATH"
  else
    echo "warning: this system does not allow fixed addresses, so a start of Wine can fail without any output" >&2
  fi
  wineserver --persistent || true
  # Wine's services would otherwise inherit the first command's pipes, and keep them open.
  wine wineboot </dev/null >/dev/null 2>&1
}
