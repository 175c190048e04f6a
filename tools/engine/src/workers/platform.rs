//! What running workers does differently on Linux. The feature `portable` takes the other systems' way there too.
//!
//! A worker's death with its parent needs nothing here: it ends when its socket closes, on every system.

pub use self::system::{name_process, resident_bytes, this_executable};

#[cfg(all(target_os = "linux", not(feature = "portable")))]
mod system {
    use std::ffi::CStr;
    use std::path::PathBuf;
    use std::{fs, io};

    /// This path names the running executable even after an upgrade has replaced its file.
    pub fn this_executable() -> io::Result<PathBuf> {
        Ok("/proc/self/exe".into())
    }

    /// A process that was started by that path would otherwise be listed as `exe`.
    pub fn name_process(name: &CStr) {
        let _ = rustix::thread::set_name(name);
    }

    /// The memory that a process holds, or 0 if it has ended.
    pub fn resident_bytes(pid: u32) -> u64 {
        let statm = fs::read_to_string(format!("/proc/{pid}/statm")).unwrap_or_default();
        let pages = statm.split(' ').nth(1).and_then(|pages| pages.parse().ok()).unwrap_or(0);
        pages * rustix::param::page_size() as u64
    }
}

#[cfg(any(not(target_os = "linux"), feature = "portable"))]
mod system {
    pub use std::env::current_exe as this_executable;
    use std::ffi::CStr;

    use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessesToUpdate, System};

    /// The executable's own name serves.
    pub fn name_process(_: &CStr) {}

    /// The memory that a process holds, or 0 if it has ended.
    pub fn resident_bytes(pid: u32) -> u64 {
        let (pid, mut system) = (Pid::from_u32(pid), System::new());
        let wanted = ProcessRefreshKind::nothing().with_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
        system.process(pid).map_or(0, Process::memory)
    }
}
