//! The engine's worker for the test suite, whose own executable cannot be one.

fn main() -> std::io::Result<()> {
    pavane_engine::worker::serve()
}
