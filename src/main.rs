fn main() -> std::process::ExitCode {
    vcpkg_lint::run(std::env::args_os())
}
