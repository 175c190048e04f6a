//! `pavane cache`.

use pavane_engine::cache::{Cache, MIB};
use pavane_report::console::{self, printable};

use crate::exit;

/// Prints where the cache is and how full, after emptying it if that is asked for.
pub fn main(clean: bool) -> u8 {
    let Some(cache) = Cache::locate() else {
        return exit::finish("There is no cache: set PAVANE_CACHE_DIR or HOME.\n", 0);
    };
    if clean && let Err(error) = cache.clean() {
        return exit::fail(&format!("cannot clean {}: {error}", cache.folder().display()));
    }
    let entries = cache.sizes();
    let mib = |bytes: u64| format!("{:.1} MiB", bytes as f64 / MIB);
    let rows = [
        ("folder", cache.folder().display().to_string()),
        ("entries", entries.len().to_string()),
        ("size", mib(entries.iter().sum())),
        ("limit", mib(cache.limit())),
    ];
    let text: String = rows.iter().map(|(name, value)| format!("{name:9}{}\n", printable(value))).collect();
    exit::finish(&console::inert(&text), 0)
}
