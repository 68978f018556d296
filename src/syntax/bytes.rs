//! The bytes of an input: a file, a pipe or standard input, unpacked if it is gzipped.

use std::fmt::Display;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::base::{Budget, Error, Result, byte_size, counted, try_in_parallel};
use crate::shared::without_passwords;

/// Up to this size, packed data may grow by any factor.
const FREE_EXPANSION_BYTES: u64 = 64 << 20;
/// Tables shrink 3 to 50 times. Deflate itself stops at 1,032, which only a repeated pattern approaches.
const MAX_EXPANSION: u64 = 200;
/// The limits are looked at after each such piece of a stream.
const PIECE_BYTES: u64 = 4 << 20;

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The input's name in messages.
pub(crate) fn name_of(path: &Path) -> String {
    if is_standard_input(path) { "<stdin>".into() } else { without_passwords(&path.to_string_lossy()).into() }
}

pub(crate) fn unreadable(path: &Path, cause: impl Display) -> Error {
    Error::input(format!("cannot read {}: {cause}", name_of(path)))
}

fn without_gzip_ending(path: &Path) -> &Path {
    match path.file_stem() {
        Some(stem) if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz")) => Path::new(stem),
        _ => path,
    }
}

/// In lower case, and before any `.gz`; empty if there is none.
pub(crate) fn extension_of(path: &Path) -> String {
    without_gzip_ending(path).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The file's name without its extension and any `.gz`.
pub(crate) fn stem_of(path: &Path) -> String {
    let stem = without_gzip_ending(path).file_stem().unwrap_or_default();
    if is_standard_input(path) { "stdin".into() } else { stem.to_string_lossy().into_owned() }
}

/// Fails once `packed` bytes have given more `unpacked` ones than honest data does.
pub(crate) fn check_expansion(path: &Path, packed: u64, unpacked: u64) -> Result<()> {
    if unpacked <= FREE_EXPANSION_BYTES || unpacked / MAX_EXPANSION <= packed {
        return Ok(());
    }
    let cause = format!(
        "it unpacks to more than {} and to over {} its size, which is the limit",
        byte_size(FREE_EXPANSION_BYTES),
        counted(MAX_EXPANSION, "time")
    );
    Err(unreadable(path, cause).with_help("if the data is real, unpack it first, or save it with no compression"))
}

/// Appends the next piece of a stream. False at its end.
fn read_piece(stream: &mut impl Read, bytes: &mut Vec<u8>, path: &Path, budget: &Budget) -> Result<bool> {
    budget.check()?;
    // A vector that grows is copied.
    let is_full = bytes.capacity() - bytes.len() < PIECE_BYTES as usize;
    budget.reserve(if is_full { bytes.len() } else { 0 })?;
    let count = stream.take(PIECE_BYTES).read_to_end(bytes).map_err(|cause| unreadable(path, cause))?;
    Ok(count > 0)
}

fn read_stream(mut stream: impl Read, path: &Path, budget: &Budget) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while read_piece(&mut stream, &mut bytes, path, budget)? {}
    Ok(bytes)
}

/// Clearing and filling fresh pages is most of the work, and threads can share it.
fn read_in_pieces(path: &Path, length: usize) -> std::io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    try_in_parallel(bytes.chunks_mut(PIECE_BYTES as usize).enumerate(), |(index, piece)| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(index as u64 * PIECE_BYTES))?;
        file.read_exact(piece)
    })?;
    Ok(bytes)
}

fn read_stored(path: &Path, budget: &Budget) -> Result<Vec<u8>> {
    if is_standard_input(path) {
        return read_stream(std::io::stdin().lock(), path, budget);
    }
    let metadata = std::fs::metadata(path).map_err(|cause| unreadable(path, cause))?;
    if !metadata.is_file() {
        return read_stream(File::open(path).map_err(|cause| unreadable(path, cause))?, path, budget);
    }
    budget.reserve(usize::try_from(metadata.len()).unwrap_or(usize::MAX))?;
    let is_large = metadata.len() > 4 * PIECE_BYTES;
    if is_large { read_in_pieces(path, metadata.len() as usize) } else { std::fs::read(path) }
        .map_err(|cause| unreadable(path, cause))
}

fn unpacked(packed: &[u8], path: &Path, budget: &Budget) -> Result<Vec<u8>> {
    let (mut stream, mut bytes) = (MultiGzDecoder::new(packed), Vec::new());
    let explained = |error: Error| match error.help() {
        Some(_) => error,
        None => error.with_help("the gzip data is damaged or cut short; fetch or pack the file again"),
    };
    while read_piece(&mut stream, &mut bytes, path, budget).map_err(explained)? {
        check_expansion(path, (packed.len() - stream.get_ref().len()) as u64, bytes.len() as u64)?;
    }
    Ok(bytes)
}

/// The first `length` bytes of an ordinary file that has more.
pub(crate) fn start_of_large_file(path: &Path, length: usize) -> Option<Vec<u8>> {
    let metadata = std::fs::metadata(path).ok().filter(|_| !is_standard_input(path))?;
    let mut bytes = vec![0; (metadata.is_file() && metadata.len() > length as u64).then_some(length)?];
    File::open(path).and_then(|mut file| file.read_exact(&mut bytes)).ok().map(|()| bytes)
}

/// `-` is standard input. Packing is recognised by the first bytes, whatever the name.
pub(crate) fn read_bytes(path: &Path, budget: &Budget) -> Result<Vec<u8>> {
    let bytes = read_stored(path, budget)?;
    let packer = match bytes[..] {
        [0x1f, 0x8b, ..] => return unpacked(&bytes, path, budget),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => "bzip2",
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => "xz",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd",
        _ => return Ok(bytes),
    };
    Err(unreadable(path, format!("it is packed with {packer}, and only gzip is read"))
        .with_help(format!("pipe it through `{packer} -dc`, and give `-` for standard input")))
}
