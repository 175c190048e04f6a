//! Writes the certificates of `--certify`, each as it arrives, since one can take megabytes.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use pavane_report::{Procedure, Verdict, console, files};

/// A folder of certificates.
pub struct Certificates<'a> {
    folder: &'a Path,
    /// The names that this run has used.
    taken: Mutex<BTreeSet<String>>,
    /// Set at the first file that cannot be written or removed.
    lost: OnceLock<()>,
}

impl<'a> Certificates<'a> {
    /// The folder is made when the first certificate is written.
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, taken: Mutex::default(), lost: OnceLock::new() }
    }

    /// Whether the folder does not hold what the report says it should.
    pub fn is_incomplete(&self) -> bool {
        self.lost.get().is_some()
    }

    /// Writes a proved procedure's certificate, or warns that it has none, and notes which in its report. A procedure
    /// that has none loses the one of an earlier run, which would still pass its check.
    pub fn file(&self, procedure: Procedure, certificate: Option<Result<String, String>>) -> Procedure {
        let stem = files::unique_stem(&procedure.name, &mut self.taken.lock().unwrap_or_else(PoisonError::into_inner));
        let path = self.folder.join(format!("{stem}.smt2"));
        let certificate = certificate.unwrap_or_else(|| Err("no single query proved all of it in time".to_owned()));
        let certificate = (procedure.verdict() == Verdict::Proved).then(|| match certificate {
            Ok(text) => match files::write(&path, &text) {
                Ok(()) => Ok(path.display().to_string()),
                Err(error) => Err(self.lose(format!("cannot write {}: {error}", path.display()))),
            },
            Err(reason) => {
                console::note(&format!("warning: {} is proved, but has no certificate: {reason}", procedure.title));
                Err(reason)
            }
        });
        if !matches!(certificate, Some(Ok(_)))
            && path.is_file()
            && let Err(error) = std::fs::remove_file(&path)
        {
            self.lose(format!("cannot remove {}, which is out of date: {error}", path.display()));
        }
        Procedure { certificate, ..procedure }
    }

    /// The next file is likely to fail in the same way, so only the first is mentioned.
    fn lose(&self, reason: String) -> String {
        self.lost.get_or_init(|| console::note(&format!("error: {reason}")));
        reason
    }
}
