//! Builds one program and its libraries in many ways, and compares each real process with our image.

use crate::dump::{Dump, Loaded};
use crate::toolchain::{TOOLCHAINS, Toolchain, output, source};
use statecert_machine::compare::Given;
use statecert_machine::load::{Image, Kind, Segment};
use statecert_machine::{Request, Searched};
use std::path::Path;

/// The variables that hold what linking decides. None of their bytes may be unknown to us.
const PROBES: [&str; 4] = ["probe_of_program", "probe_sealed", "probe_of_user", "probe_of_base"];

struct Build<'a> {
    toolchain: &'a Toolchain,
    folder: &'a Path,
    linker: &'a str,
    is_lazy: bool,
}

impl Build<'_> {
    fn link(&self, name: &str, file: &str, flags: &[&str]) {
        let mut gcc = self.toolchain.gcc(self.folder);
        // lld 14 cannot relax the C library's start-up code, so there it links only the libraries.
        let must_relax = name == "program" && self.toolchain.flags.contains(&"-mno-relax");
        gcc.arg(format!("-fuse-ld={}", if must_relax { "bfd" } else { self.linker }));
        gcc.args([
            if self.is_lazy { "-Wl,-z,lazy" } else { "-Wl,-z,now" },
            "-Wl,-z,relro",
            "-Wl,--no-as-needed",
        ]);
        output(gcc.args(["-L.", "-Wl,-rpath-link,.", "-o", name, &source(file)]).args(flags));
    }

    fn library(&self, name: &str, flags: &[&str]) {
        let soname = format!("-Wl,-soname,lib{name}.so");
        let mut all = vec!["-shared", "-fPIC", "-nostdlib", "-ftls-model=initial-exec", &soname];
        if self.linker == "lld" && self.is_lazy {
            all.push("-Wl,--pack-dyn-relocs=relr");
        }
        self.link(&format!("lib{name}.so"), &format!("{name}.c"), &[&all, flags].concat());
    }

    fn libraries(&self) {
        // libuser is linked before libbase has versions.
        self.library("base", &[]);
        self.library("user", &["-lbase", "-Wl,--hash-style=sysv"]);
        self.library("base", &["-DVERSIONS", &format!("-Wl,--version-script={}", source("base.map"))]);
        self.library("late", &[]);
    }

    fn load(&self, libraries: &[String]) -> Image {
        let paths = std::iter::once(self.folder.join("program"))
            .chain(libraries.iter().map(|name| self.folder.join(name)));
        let given: Vec<Given> =
            paths.map(|path| Given::new(path.display().to_string(), std::fs::read(path).unwrap())).collect();
        Image::load(&given.iter().collect::<Vec<_>>(), &Request::default()).unwrap()
    }

    fn dump(&self, binds_now: bool) -> Dump {
        Dump::read(&self.toolchain.run(self.folder.join("program"), binds_now))
    }
}

struct Comparison<'a> {
    image: &'a Image,
    dump: &'a Dump,
}

impl Comparison<'_> {
    fn real_file(&self, file: usize) -> &Loaded {
        let name = if file == 0 { "" } else { &self.image.placement.files[file].name };
        self.dump.files.iter().find(|loaded| loaded.name == name).unwrap()
    }

    /// The file that we loaded at this address, and where the process has the address.
    fn moved(&self, address: u64) -> Option<(usize, u64)> {
        let placement = &self.image.placement;
        placement.extents.iter().find(|&&(start, size)| (start..start + size).contains(&address))?;
        let file = placement.files.iter().rposition(|file| file.base <= address)?;
        Some((file, address - placement.files[file].base + self.real_file(file).base))
    }

    /// A byte of data, with the addresses in it moved as the process has them.
    fn expected(segment: &Segment, index: usize, moved: impl Fn(u64) -> Option<u64>) -> u8 {
        let within = (segment.address as usize + index) % 8;
        let word = index.checked_sub(within).and_then(|start| segment.bytes.get(start..start + 8));
        let address = word.and_then(|word| moved(u64::from_le_bytes(word.try_into().unwrap())));
        address.map_or(segment.bytes[index], |address| address.to_le_bytes()[within])
    }

    fn assert_permitted(&self, kind: Kind, address: u64) {
        let permits = |permission| self.dump.permits(address, permission);
        let is_right = match kind {
            Kind::Code => permits('x') && !permits('w'),
            Kind::Constant | Kind::Sealed => !permits('w'),
            Kind::Data => permits('w'),
            Kind::Canary | Kind::Unknown => true,
        };
        assert!(permits('r') && is_right, "{address:#x} is not {kind:?}");
    }

    /// Our addresses at which the process has another byte. The first `own` files are compared.
    fn differences(&self, own: usize) -> Vec<u64> {
        let mut differences = Vec::new();
        for segment in &self.image.memory.segments {
            let Some((_, start)) = self.moved(segment.address).filter(|&(file, _)| file < own) else {
                continue;
            };
            for (index, &kind) in segment.kinds.iter().enumerate() {
                let expected = match kind {
                    Kind::Canary | Kind::Unknown => continue,
                    Kind::Code | Kind::Constant => segment.bytes[index],
                    Kind::Data | Kind::Sealed => {
                        Self::expected(segment, index, |word| Some(self.moved(word)?.1))
                    }
                };
                self.assert_permitted(kind, start + index as u64);
                if self.dump.byte(start + index as u64) != Some(expected) {
                    differences.push(segment.address + index as u64);
                }
            }
        }
        differences
    }

    fn assert_same_registers(&self) {
        let placement = &self.image.placement;
        if let Some(ours) = placement.global_pointer {
            assert_eq!(
                self.dump.global_pointer,
                Some(ours - placement.files[0].base + self.real_file(0).base)
            );
        }
        assert_eq!(placement.global_pointer.is_some(), self.dump.global_pointer.is_some());
        assert_eq!(self.dump.thread_pointer % placement.thread.unwrap().align, 0);
    }

    /// The first `probed` bytes of a file's thread-local block, or all of them.
    fn assert_same_thread_block(&self, file: usize, probed: Option<usize>) {
        let Some(offset) = self.image.thread_block_start(file) else {
            return assert_eq!(self.real_file(file).thread_block, 0);
        };
        let start =
            self.dump.thread_pointer.wrapping_add_signed(self.image.placement.thread.unwrap().start) + offset;
        assert_eq!(start, self.real_file(file).thread_block);
        let block = self.image.thread.segments.iter().find(|block| block.address == offset).unwrap();
        for index in 0..probed.unwrap_or(block.bytes.len()) {
            let expected = Self::expected(block, index, |word| Some(self.moved(word)?.1));
            assert_eq!(
                (block.kinds[index], self.dump.byte(start + index as u64)),
                (Kind::Data, Some(expected))
            );
        }
    }
}

fn probe(image: &Image, name: &str) -> std::ops::Range<u64> {
    let (address, size) = image.variable(name).unwrap().unwrap();
    let (_, kinds) = image.memory.at(address, size).unwrap();
    assert!(!kinds.contains(&Kind::Unknown), "{name} is not all known: {:x?}", image.memory.unknown);
    address..address + size
}

fn compare_dynamic(build: &Build, libc: &str, loader: &str) {
    // They are given in another order than the one in which they are searched.
    let mut libraries = ["libbase.so", "liblate.so", "libuser.so"].map(String::from).to_vec();
    libraries.extend([format!("{libc}/libc.so.6"), format!("{libc}/{loader}")]);
    let image = &build.load(&libraries);
    let eager = Comparison { image, dump: &build.dump(true) };
    let searched = image.placement.search_order.iter().map(|searched| match searched {
        Searched::Needed(file) => &eager.real_file(*file as usize).name,
        other => panic!("{other:?}"),
    });
    assert!(
        searched.eq(eager.dump.files.iter().map(|file| &file.name).filter(|name| !name.contains("vdso")))
    );
    PROBES.iter().for_each(|name| assert!(!probe(image, name).is_empty()));
    assert_eq!(eager.differences(4), [0u64; 0]);
    eager.assert_same_registers();
    (0..4).for_each(|file| eager.assert_same_thread_block(file, None));

    // Left to itself, the loader leaves unused slots unbound.
    let unbound = Comparison { image, dump: &build.dump(false) }.differences(4);
    assert_eq!(!unbound.is_empty(), build.is_lazy);
    assert!(unbound.iter().all(|address| image.lazy_slots.iter().any(|(slot, _)| *slot == address / 8 * 8)));

    // With a library left out, we may know less, but nothing that is wrong.
    let image = &build.load(&libraries[..2]);
    let (start, size) = image.variable(PROBES[0]).unwrap().unwrap();
    let differences = Comparison { image, dump: eager.dump }.differences(1);
    assert_eq!(differences.iter().find(|&address| (start..start + size).contains(address)), None);
}

/// The C library's start-up code has written to its own variables, which a theorem's summary allows for.
fn compare_static(build: &Build) {
    let image = &build.load(&[]);
    let comparison = Comparison { image, dump: &build.dump(true) };
    let probes = [probe(image, PROBES[0]), probe(image, PROBES[1])];
    for address in comparison.differences(1) {
        let is_variable = matches!(image.memory.at(address, 1).unwrap().1, [Kind::Data | Kind::Sealed]);
        assert!(is_variable && !probes.iter().any(|probe| probe.contains(&address)), "{address:#x}");
    }
    comparison.assert_same_registers();
    comparison.assert_same_thread_block(0, Some(8));
}

#[test]
#[ignore = "needs compilers, linkers and qemu"]
fn images_are_those_of_real_processes() {
    for toolchain in TOOLCHAINS {
        let Some((libc, loader)) = toolchain.libc else { continue };
        for (&linker, is_lazy) in
            toolchain.linkers.iter().flat_map(|linker| [(linker, false), (linker, true)])
        {
            let folder = tempfile::tempdir().unwrap();
            let build = Build { toolchain, folder: folder.path(), linker, is_lazy };
            let dump = source("dump.c");
            build.libraries();
            for position in [["-fPIE", "-pie"], ["-fno-pie", "-no-pie"]] {
                println!("{} with {linker}, {}, lazy: {is_lazy}", toolchain.clang_target, position[1]);
                build.link(
                    "program",
                    "program.c",
                    &[&position[..], &[&dump, "-luser", "-llate", "-lbase"]].concat(),
                );
                compare_dynamic(&build, libc, loader);
            }
            if !is_lazy {
                println!("{} with {linker}, -static", toolchain.clang_target);
                build.link("program", "program.c", &["-static", "-DSTATIC", &dump]);
                compare_static(&build);
            }
        }
    }
}
