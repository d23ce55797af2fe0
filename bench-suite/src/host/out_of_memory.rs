//! Turns the abort that follows a failed allocation into an error.
//!
//! No check before a run can foresee every allocation. A global allocator could catch them, but
//! would clash with one that a user's binary has.

use std::sync::OnceLock;

use bytesize::ByteSize;

static MESSAGE: OnceLock<String> = OnceLock::new();

/// From now on, an abort names the limit on the address space and exits with 1. Without such a
/// limit, allocations do not fail, and an abort has another cause.
pub fn explain_aborts() {
    let Some(limit) = super::facts::address_space_limit().map(ByteSize) else {
        return;
    };
    MESSAGE.get_or_init(|| {
        format!(
            "error: the run was aborted, most likely as memory ran out under this process's limit \
             of {limit} (ulimit -v); raise that, or use a smaller model, fewer workers or no --trace\n"
        )
    });
    // SAFETY: the handler reads what is already set, and makes only async-signal-safe calls.
    unsafe { libc::signal(libc::SIGABRT, explain as *const () as libc::sighandler_t) };
}

extern "C" fn explain(_: i32) {
    let message = MESSAGE.get().map_or("", String::as_str);
    // SAFETY: `write` reads only within `message`.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(1)
    }
}
