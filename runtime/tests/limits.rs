//! The heaps under the kernel's limits, and under tools that look at every mapping.

mod support;

use std::ffi::CStr;
use std::hint::black_box;
use std::os::unix::process::CommandExt;
use std::process::Command;

use cordon_runtime::Heap;
use support::*;

const MIB: usize = 1 << 20;

const SMALL_PROGRAM: &CStr = c"CORDON_TEST_SMALL_PROGRAM";

/// The harness's threads alone map more than a small program does, so those run before it.
#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_THE_HARNESS: extern "C" fn() = {
    extern "C" fn run() {
        // SAFETY: `getenv` takes and returns C strings.
        let name = unsafe {
            libc::getenv(SMALL_PROGRAM.as_ptr())
                .as_ref()
                .map(|it| CStr::from_ptr(it))
        };
        match name.map(CStr::to_bytes) {
            None => return,
            Some(b"lock") => lock_memory(),
            Some(b"size") => println!("{}", (use_each_heap(), status_bytes("VmSize")).1),
            Some(_) => println!("{}", (use_each_heap(), grow_and_sum()).1),
        }
        std::process::exit(0);
    }
    run
};

fn small_program(mut command: Command, name: &str) -> Outcome {
    let outcome = Outcome::of(command.env(SMALL_PROGRAM.to_str().unwrap(), name));
    outcome.assert_clean();
    outcome
}

fn use_each_heap() -> [Vec<Vec<u8>>; 3] {
    Heap::ALL.map(|heap| in_heap(heap, || (0..14).map(|bits| vec![1; 1 << bits]).collect()))
}

fn grow_and_sum() -> usize {
    let mut bytes = Vec::new();
    for size in [MIB, 5 * MIB, 12 * MIB] {
        bytes.resize(size, 1u8);
    }
    bytes
        .iter()
        .step_by(MIB)
        .map(|&byte| usize::from(byte))
        .sum()
}

fn lock_memory() {
    let _before = use_each_heap();
    // SAFETY: always allowed. Root gives up its privilege, unless it is not root to begin with.
    let result = unsafe {
        libc::setuid(65534);
        libc::mlockall(libc::MCL_CURRENT | libc::MCL_FUTURE)
    };
    assert_eq!(result, 0, "errno {}", errno());
    let _after = black_box(vec![1u8; 300_000]);
    assert!(status_bytes("VmSize") - status_bytes("VmLck") < 100_000);
    assert!(Vec::<u8>::new().try_reserve(16 * MIB).is_err());
}

#[test]
fn mlockall_works_without_privilege() {
    if emulator().is_some() {
        return skip("the emulator's own memory would be locked");
    }
    let mut program = this_program();
    // SAFETY: `setrlimit` is safe after `fork`. The limit is the kernel's default.
    unsafe { program.pre_exec(|| set_limit(libc::RLIMIT_MEMLOCK, 8 << 20)) };
    small_program(program, "lock");
}

/// A core file holds no more than what is mapped.
#[test]
fn a_small_program_maps_a_few_megabytes() {
    if emulator().is_some() {
        return skip("an emulator's own memory would be measured");
    }
    let mapped: usize = small_program(this_program(), "size")
        .stdout
        .trim()
        .parse()
        .unwrap();
    assert!(mapped < 8 * MIB, "{mapped}");
}

#[test]
fn a_program_runs_under_valgrind() {
    if emulator().is_some() || Command::new("valgrind").arg("--version").output().is_err() {
        return skip("it needs valgrind");
    }
    let mut valgrind = Command::new("valgrind");
    valgrind
        .args(["-q", "--error-exitcode=9"])
        .arg(std::env::current_exe().unwrap());
    // SAFETY: `setrlimit` is safe after `fork`. It ends a valgrind that would never finish.
    unsafe { valgrind.pre_exec(|| set_limit(libc::RLIMIT_CPU, 60)) };
    assert_eq!(small_program(valgrind, "sum").stdout, "12\n");
}

#[test]
fn a_program_starts_under_a_low_limit_on_addresses() {
    if emulator().is_some() {
        return skip("the limit would apply to the emulator");
    }
    let mut program = this_program();
    // SAFETY: `setrlimit` is safe after `fork`.
    unsafe { program.pre_exec(|| set_limit(libc::RLIMIT_AS, 32 << 20)) };
    assert_eq!(small_program(program, "sum").stdout, "12\n");
}

#[test]
fn a_limit_on_addresses_bites_near_what_is_in_use() {
    const ROOM: usize = 128 * MIB;
    if emulator().is_some() {
        return skip("an emulator ignores the limit");
    }
    let sizes = [4000, 40_000, 300_000, 3 * MIB, 4 * MIB, 9 * MIB];
    for (size, outcome) in in_children(&sizes, |size| {
        let mut blocks = Vec::with_capacity(ROOM / size + 1);
        set_limit(libc::RLIMIT_AS, (status_bytes("VmSize") + ROOM) as u64).unwrap();
        // What one heap has freed does not count against the next.
        let granted = Heap::ALL.map(|heap| {
            let mut block = Vec::<u8>::new();
            while in_heap(heap, || block.try_reserve_exact(size)).is_ok() {
                blocks.push(std::mem::take(&mut block));
            }
            blocks.drain(..).count() * size
        });
        assert!(
            granted[0] > ROOM * 9 / 10 && granted[2] > ROOM * 3 / 4,
            "{granted:?}"
        );
        assert!(
            granted.iter().all(|&granted| granted <= ROOM + MIB),
            "{granted:?}"
        );
    }) {
        assert!(outcome.status.success(), "{size}: {outcome:#?}");
    }
}

#[test]
fn new_memory_is_locked_only_if_the_program_asked_for_that() {
    if emulator().is_some() {
        return skip("the emulator's own memory would be locked");
    }
    for (_, outcome) in in_children(&[libc::MCL_FUTURE, 0], |flags| {
        // SAFETY: always allowed.
        assert!(flags == 0 || unsafe { libc::mlockall(flags) } == 0);
        let _secret = black_box(vec![1u8; 2 * MIB]);
        assert_eq!(status_bytes("VmLck") >= MIB, flags != 0);
    }) {
        outcome.assert_clean();
    }
}

/// A program's own seccomp filter may allow only the calls that glibc's `malloc` makes.
#[test]
fn growing_makes_no_unusual_system_call() {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter};

    if emulator().is_some() {
        return skip("an emulator does not install filters");
    }
    let step = |code: u32, k: u32, jt: u8| sock_filter {
        code: code as u16,
        jt,
        jf: 0,
        k,
    };
    let allowed = [
        libc::SYS_mmap,
        libc::SYS_munmap,
        libc::SYS_mremap,
        libc::SYS_madvise,
        libc::SYS_exit_group,
    ];
    let mut filter = vec![step(BPF_LD | BPF_W | BPF_ABS, 0, 0)];
    for (index, call) in allowed.into_iter().enumerate() {
        filter.push(step(
            BPF_JMP | BPF_JEQ,
            call as u32,
            (allowed.len() - index) as u8,
        ));
    }
    filter.push(step(BPF_RET, libc::SECCOMP_RET_KILL_PROCESS, 0));
    filter.push(step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0));

    let outcome = in_child(|()| {
        filters::install_filter(&filter).unwrap();
        for heap in cordon_runtime::HeapNumber::all().take(5) {
            in_numbered(heap, || {
                black_box((grow_and_sum(), vec![vec![1u8; 3000]; 10_000]))
            });
        }
        // SAFETY: always allowed.
        unsafe { libc::_exit(5) };
    });
    assert_eq!(outcome.status.code(), Some(5), "{outcome:#?}");
}

#[test]
fn new_memory_has_its_heaps_key() {
    if lacks_keys() {
        return;
    }
    let cases = [(3 * MIB, 0), (20 * MIB, 0), (5 * MIB, 30 * MIB)];
    for (_, outcome) in in_children(&cases, |(size, more)| {
        let (mut block, _neighbour) = (vec![0u8; size], black_box(vec![0u8; size]));
        block.reserve_exact(more);
        // SAFETY: the address is in the block.
        gated(|| unsafe { cordon_test_native::prebuilt_load(block.as_ptr().add(size + more - 1)) });
    }) {
        outcome.assert_blocked("read", Heap::Private, "prebuilt_load+0x");
    }
}
