//! Writes the certificates of `--certify`, each as it arrives, since one can take megabytes.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use pavane_engine::Unusable;
use pavane_report::{Procedure, Verdict, console, files};

/// A folder of certificates.
pub struct Certificates<'a> {
    folder: &'a Path,
    /// The names that this run has used.
    taken: Mutex<BTreeSet<String>>,
}

impl<'a> Certificates<'a> {
    /// The folder is made when the first certificate is written.
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, taken: Mutex::default() }
    }

    /// Writes a proved procedure's certificate, or warns that it has none, and notes which in its report.
    pub fn file(
        &self,
        procedure: Procedure,
        certificate: Option<Result<String, String>>,
    ) -> Result<Procedure, Unusable> {
        let certificate = match certificate
            .unwrap_or_else(|| Err("no single query proved all of it in time".to_owned()))
        {
            _ if procedure.verdict() != Verdict::Proved => return Ok(procedure),
            Ok(text) => {
                let stem =
                    files::unique_stem(&procedure.name, &mut self.taken.lock().unwrap_or_else(PoisonError::into_inner));
                let path = self.folder.join(format!("{stem}.smt2"));
                files::write(&path, &text)
                    .map_err(|error| Unusable(format!("cannot write {}: {error}", path.display())))?;
                Ok(path.display().to_string())
            }
            Err(reason) => {
                console::note(&format!("warning: {} is proved, but has no certificate: {reason}", procedure.title));
                Err(reason)
            }
        };
        Ok(Procedure { certificate: Some(certificate), ..procedure })
    }
}
