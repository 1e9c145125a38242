fn main() -> std::process::ExitCode {
    survivor_pricer::run()
}
