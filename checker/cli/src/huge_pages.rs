//! Linux's transparent huge pages. They make a large check faster, but double the memory of a small
//! one, so the allocator is built not to ask for them and a large check asks here.

use pysem_project::Project;

/// With this much source, a check takes hundreds of megabytes anyway.
const LARGE_BYTES: u64 = 12 << 20;

pub fn request_if_large(projects: &[Project]) {
    let files = projects.iter().flat_map(|project| &project.chosen);
    let sizes = files.filter_map(|path| std::fs::metadata(path).ok()).map(|it| it.len());
    if sizes.sum::<u64>() >= LARGE_BYTES {
        request();
    }
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "no safe interface gives this advice for the heap")]
fn request() {
    use rustix::mm::{Advice, madvise};
    /// mimalloc reserves this much at the start, so all of it is within this of any allocation.
    const ARENA: usize = 1 << 30;
    const HUGE_PAGE: usize = 2 << 20;
    let sample = Box::new(0_u8);
    let start = (&raw const *sample).addr().saturating_sub(ARENA) / HUGE_PAGE * HUGE_PAGE;
    let start = std::ptr::without_provenance_mut(start);
    // SAFETY: this advice reads no memory, and changes neither contents nor access. Linux applies it
    // to the mapped parts of the range, and reports the others as an error, which is expected.
    _ = unsafe { madvise(start, 2 * ARENA + HUGE_PAGE, Advice::LinuxHugepage) };
}

#[cfg(not(target_os = "linux"))]
fn request() {}
