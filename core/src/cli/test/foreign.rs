//! Finds the atomic instructions of code that the rewriter never saw, such as a C library that a
//! crate builds, and lists them at the end of the executable. The engine traps each one.

use std::error::Error;
use std::ffi::CStr;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::ptr::null_mut;

use object::{Object, ObjectSection, ObjectSymbol, SymbolKind};

use super::abi;
use super::llvm::Llvm;
use super::rewrite::is_synchronising;

/// How the names start of Rust's functions, and of the shim's.
const SEEN: [&str; 5] = ["_ZN", "_R", "__linpoint_", "__tsan_", "__wrap_"];

pub(super) fn list_synchronisation(llvm: &Llvm, executable: &Path) -> Result<(), Box<dyn Error>> {
    let bytes = fs::read(executable)?;
    let file = object::File::parse(&*bytes)?;
    let mut addresses = Vec::new();
    for symbol in file.symbols().filter(|it| it.kind() == SymbolKind::Text) {
        let code = (symbol.section_index())
            .and_then(|index| file.section_by_index(index).ok())
            .and_then(|section| section.data_range(symbol.address(), symbol.size()).ok()?);
        if let Some(code) = code.filter(|_| is_foreign(symbol.name().unwrap_or_default())) {
            addresses.extend(synchronising(llvm, code).map(|offset| symbol.address() + offset));
        }
    }
    let count = addresses.len() as u64;
    let words = addresses.into_iter().chain([count, abi::FOREIGN_LIST]);
    let trailer: Vec<u8> = words.flat_map(u64::to_le_bytes).collect();
    Ok(File::options()
        .append(true)
        .open(executable)?
        .write_all(&trailer)?)
}

fn is_foreign(name: &str) -> bool {
    // C++ starts its names as Rust does, but does not end them with a hash.
    let is_cpp = name.starts_with("_ZN") && !name.contains("17h");
    is_cpp || !SEEN.iter().any(|start| name.starts_with(start))
}

/// The offsets of the instructions in `code` that are atomic or fences.
fn synchronising(llvm: &Llvm, code: &[u8]) -> impl Iterator<Item = u64> {
    let (mut offsets, mut offset, mut text) = (Vec::new(), 0, [0; 256]);
    // SAFETY: each call reads only the rest of `code`, and writes a C string that fits in `text`.
    unsafe {
        let triple = c"x86_64-unknown-linux-gnu".as_ptr();
        let reader = (llvm.CreateDisasm)(triple, null_mut(), 0, null_mut(), null_mut());
        while !reader.is_null() && offset < code.len() {
            let rest = &code[offset..];
            let (start, left) = (rest.as_ptr(), rest.len() as u64);
            let size =
                (llvm.DisasmInstruction)(reader, start, left, 0, text.as_mut_ptr(), text.len());
            if size > 0 && is_synchronising(&CStr::from_ptr(text.as_ptr()).to_string_lossy()) {
                offsets.push(offset as u64);
            }
            offset += size.max(1);
        }
        (llvm.DisasmDispose)(reader);
    }
    offsets.into_iter()
}
