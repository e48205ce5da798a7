//! What the running executable's file says about its statics and its debug information.

use std::error::Error;
use std::fs::File;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::{env, io, ptr, slice};

use addr2line::gimli::{Dwarf, EndianSlice, LittleEndian, SectionId};
use object::read::elf::{ElfFile64, ProgramHeader};
use object::{Object, ObjectKind, ObjectSection, ObjectSymbol, SymbolKind, elf};

use super::abi;
use crate::engine::OWN_CRATES;

/// The crates that run the test. Their statics must stay as they are.
const HARNESS: [&str; 8] = [
    "std",
    "core",
    "alloc",
    "test",
    "linpoint_core",
    "linpoint_machine",
    "shuttle",
    "shuttle_engine",
];
/// The shim's functions for the atomic operations of rewritten code.
const HOOKS: [&str; 2] = ["__linpoint_atomic", "__linpoint_wide_atomic"];
/// x86's instructions: a call that is followed by a distance in four bytes, and a trap.
const CALL: u8 = 0xe8;
const CALL_SIZE: usize = 5;
const TRAP: u8 = 0xcc;
const PAGE_SIZE: usize = 4096;
/// Above the id of any thread that a test has started.
const FIRST_THREAD_ID: u64 = 1 << 32;

pub(super) type DebugInfo = addr2line::Context<EndianSlice<'static, LittleEndian>>;

pub(super) struct Executable(ElfFile64<'static, object::LittleEndian>);

impl Executable {
    pub fn open() -> Result<Self, Box<dyn Error>> {
        let file = File::open("/proc/self/exe")?;
        let (size, descriptor) = (file.metadata()?.len() as usize, file.as_raw_fd());
        // SAFETY: Linux lets nobody write to a running executable, and the mapping is never undone.
        let bytes = unsafe {
            match libc::mmap(
                ptr::null_mut(),
                size,
                libc::PROT_READ,
                libc::MAP_PRIVATE,
                descriptor,
                0,
            ) {
                libc::MAP_FAILED => return Err(io::Error::last_os_error().into()),
                start => slice::from_raw_parts(start.cast(), size),
            }
        };
        let file = ElfFile64::parse(bytes).map_err(|error| error.to_string())?;
        if file.kind() != ObjectKind::Executable {
            return Err("the executable is not linked for a fixed address".into());
        }
        Ok(Self(file))
    }

    pub fn debug_info(&self) -> Result<DebugInfo, Box<dyn Error>> {
        let section = |id: SectionId| {
            let data = self
                .0
                .section_by_name(id.name())
                .and_then(|it| it.data().ok());
            Ok::<_, io::Error>(EndianSlice::new(data.unwrap_or_default(), LittleEndian))
        };
        Ok(DebugInfo::from_dwarf(Dwarf::load(section)?).map_err(|error| error.to_string())?)
    }

    /// An address inside each call that makes an atomic operation.
    pub fn atomic_calls(&self) -> Vec<u64> {
        let hooks = HOOKS.map(|name| self.0.symbol_by_name(name).map(|it| it.address()));
        let Some(text) = self.0.section_by_name(".text") else {
            return Vec::new();
        };
        let code = text.data().unwrap_or_default().windows(CALL_SIZE);
        let calls = code
            .zip(text.address() + CALL_SIZE as u64..)
            .filter(|(bytes, next)| {
                let [CALL, a, b, c, d] = **bytes else {
                    return false;
                };
                hooks.contains(
                    &next
                        .checked_add_signed(i32::from_le_bytes([a, b, c, d]).into())
                        .or(Some(0)),
                )
            });
        calls.map(|(_, next)| next - 1).collect()
    }

    /// The addresses of the atomic instructions that have no hook, as the linker's wrapper lists them.
    pub fn foreign_atomics(&self) -> Vec<usize> {
        let words = self.0.data().rchunks_exact(size_of::<u64>());
        let mut words = words.filter_map(|bytes| Some(u64::from_le_bytes(bytes.try_into().ok()?)));
        let count = words
            .next()
            .filter(|last| *last == abi::FOREIGN_LIST)
            .and(words.next());
        (words
            .take(count.unwrap_or(0) as usize)
            .map(|address| address as usize))
        .collect()
    }

    /// Makes those instructions trap, in this process.
    ///
    /// # Safety
    ///
    /// No thread is running the code that has them.
    pub unsafe fn trap_foreign_atomics(&self) -> io::Result<()> {
        for address in self.foreign_atomics() {
            let page = (address / PAGE_SIZE * PAGE_SIZE) as *mut _;
            let access = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
            // SAFETY: the page is the executable's own code, and is written only once that is allowed.
            unsafe {
                if libc::mprotect(page, PAGE_SIZE, access) != 0 {
                    return Err(io::Error::last_os_error());
                }
                (address as *mut u8).write_volatile(TRAP);
            }
        }
        Ok(())
    }

    /// Where the statics that can change lie.
    pub fn statics(&self) -> Range<usize> {
        let bounds = [".data", ".bss"].map(|name| {
            let section = self.0.section_by_name(name);
            section.map_or(0..0, |it| it.address()..it.address() + it.size())
        });
        bounds[0].start as usize..bounds[1].end as usize
    }

    /// How many bytes below a thread pointer the executable's thread-locals take.
    pub fn thread_locals(&self) -> usize {
        let endian = object::LittleEndian;
        let mut headers = self.0.elf_program_headers().iter();
        let header = headers.find(|header| header.p_type(endian) == elf::PT_TLS);
        header.map_or(0, |header| {
            let (start, alignment) = (header.p_vaddr(endian), header.p_align(endian).max(1));
            ((start + header.p_memsz(endian)).next_multiple_of(alignment) - start) as usize
        })
    }

    /// Gives the dependencies' statics the values that the process started with, so that a token
    /// does not depend on the tests that ran before. The workspace's own statics are left alone,
    /// since the test may have set them up.
    ///
    /// # Safety
    ///
    /// No code of a dependency is running, in any thread.
    pub unsafe fn forget_earlier_tests(&self) {
        let own = env::var(OWN_CRATES).ok();
        let relocations = self.0.dynamic_relocations().into_iter().flatten();
        let relocated: Vec<u64> = relocations.map(|(address, _)| address).collect();
        let statics = self.statics();
        for symbol in self.0.symbols() {
            let (start, size) = (symbol.address(), symbol.size());
            if symbol.kind() != SymbolKind::Data || !statics.contains(&(start as usize)) {
                continue;
            }
            let name = symbol.name().unwrap_or_default();
            let Ok(name) = rustc_demangle::try_demangle(name).map(|name| format!("{name:#}"))
            else {
                continue;
            };
            // SAFETY: the symbol lies among the statics, and the caller says that nobody uses it.
            let bytes = unsafe { slice::from_raw_parts_mut(start as *mut u8, size as usize) };
            let is_relocated = |at: &u64| (start..start + size).contains(at);
            // Some crates choose a shard by the thread's id.
            if name.contains("std::thread") && name.contains("::new::COUNTER") && size == 8 {
                bytes.copy_from_slice(&FIRST_THREAD_ID.to_ne_bytes());
            } else if name.starts_with("std::") && name.contains("::NEED_ALTSTACK") {
                // The engine catches the stack overflows of the threads that the subject spawns.
                bytes.fill(0);
            } else if is_dependency(&name, own.as_deref()) && !relocated.iter().any(is_relocated) {
                match self.first_value(&symbol) {
                    Some(first) if first.len() == bytes.len() => bytes.copy_from_slice(first),
                    _ => bytes.fill(0),
                }
            }
        }
    }

    /// The static's bytes in the file. One that starts as zeros has none.
    fn first_value(&self, symbol: &impl ObjectSymbol<'static>) -> Option<&'static [u8]> {
        let section = self.0.section_by_index(symbol.section_index()?).ok()?;
        section.data_range(symbol.address(), symbol.size()).ok()?
    }
}

/// Whether the symbol's crate is neither the harness's nor one of the workspace's `own`. With no
/// such list, no crate is known to be a dependency.
fn is_dependency(symbol: &str, own: Option<&str>) -> bool {
    let mut words = symbol.split(|c: char| !c.is_alphanumeric() && c != '_');
    let owner = words.find(|word| !word.is_empty()).unwrap_or_default();
    !HARNESS.contains(&owner) && own.is_some_and(|own| own.split(',').all(|name| name != owner))
}
