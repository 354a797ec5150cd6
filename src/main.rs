fn main() -> std::process::ExitCode {
    // Windows shells leave wildcards to the program.
    #[cfg(windows)]
    let arguments = wild::args_os();
    #[cfg(not(windows))]
    let arguments = std::env::args_os();
    vcpkg_lint::run(arguments)
}
