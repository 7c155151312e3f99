//! How to build and run a program for each instruction set.

use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Toolchain {
    pub gcc: &'static str,
    pub clang_target: &'static str,
    /// For both compilers.
    pub flags: &'static [&'static str],
    pub linkers: &'static [&'static str],
    /// What runs a program. It is empty where the processor does.
    pub runner: &'static [&'static str],
    /// The folder of the C library and its loader, and the loader's name. Without them, `programs/bare.S`
    /// starts a program.
    pub libc: Option<(&'static str, &'static str)>,
}

pub const TOOLCHAINS: &[Toolchain] = &[
    Toolchain {
        gcc: "riscv64-linux-gnu-gcc",
        clang_target: "riscv64-linux-gnu",
        flags: &["-mno-relax"],
        linkers: &["bfd", "lld"],
        runner: &["qemu-riscv64", "-L", "/usr/riscv64-linux-gnu"],
        libc: Some(("/usr/riscv64-linux-gnu/lib", "ld-linux-riscv64-lp64d.so.1")),
    },
    Toolchain {
        gcc: "riscv64-linux-gnu-gcc",
        clang_target: "riscv32-linux-gnu",
        flags: &["-march=rv32imc", "-mabi=ilp32", "-mno-relax"],
        linkers: &["bfd"],
        runner: &["qemu-riscv32"],
        libc: None,
    },
    Toolchain {
        gcc: "x86_64-linux-gnu-gcc",
        clang_target: "x86_64-linux-gnu",
        flags: &[],
        linkers: &["bfd", "lld"],
        runner: &[],
        libc: Some(("/lib/x86_64-linux-gnu", "ld-linux-x86-64.so.2")),
    },
    Toolchain {
        gcc: "aarch64-linux-gnu-gcc",
        clang_target: "aarch64-linux-gnu",
        flags: &[],
        linkers: &["bfd", "lld"],
        runner: &["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
        libc: Some(("/usr/aarch64-linux-gnu/lib", "ld-linux-aarch64.so.1")),
    },
];

pub fn source(name: &str) -> String {
    format!("{}/tests/process/programs/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?}: {}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

impl Toolchain {
    pub fn gcc(&self, folder: &Path) -> Command {
        // gcc looks for a cross linker only under its own prefix.
        let lld = folder.join("ld.lld");
        if !lld.exists() {
            let paths = std::env::var_os("PATH").unwrap();
            let mut places = std::env::split_paths(&paths).map(|path| path.join("ld.lld"));
            std::os::unix::fs::symlink(places.find(|path| path.exists()).expect("no ld.lld"), lld).unwrap();
        }
        let mut command = Command::new(self.gcc);
        command.current_dir(folder).args(["-O2", "-B."]).args(self.flags);
        command
    }

    pub fn clang(&self, folder: &Path) -> Command {
        let mut command = Command::new("clang");
        command.current_dir(folder).args(["-O2", "-target", self.clang_target]).args(self.flags);
        command
    }

    /// What a program prints. Its libraries are beside it.
    pub fn run(&self, program: PathBuf, binds_now: bool) -> String {
        let mut words = self.runner.iter().map(PathBuf::from).chain([program.clone()]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).env("LD_LIBRARY_PATH", program.parent().unwrap()).env_remove("LD_BIND_NOW");
        output(command.envs(binds_now.then_some(("LD_BIND_NOW", "1"))))
    }
}
