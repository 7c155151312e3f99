//! Claims of format version 1: their layout, and where they must not pass for a claim of today.

use crate::isa::{Isa, riscv};
use crate::load::Image;
use crate::{Bind, Claim, File, Placement, Range, Request, Side, Use};
use serde::{Deserialize, Serialize};
use statecert_core::digest::Digest;

#[derive(Serialize, Deserialize)]
pub struct OldClaim {
    pub model: Digest,
    pub request: OldRequest,
    pub this: OldSide,
    pub other: Option<OldSide>,
}

#[derive(Serialize, Deserialize)]
pub struct OldRequest {
    pub assumptions: Vec<String>,
    pub ensures: Vec<String>,
    pub spec: String,
    pub constant_time: bool,
    pub allow_global_writes: bool,
    pub binds: Vec<Bind>,
}

#[derive(Serialize, Deserialize)]
pub struct OldSide {
    pub calls: Vec<String>,
    pub xlen: u32,
    pub files: Vec<File>,
    pub extents: Vec<(u64, u64)>,
    pub global_pointer: Option<u64>,
    pub stack: u64,
    pub ranges: Vec<Range>,
    pub entries: Vec<u64>,
    pub instructions: Vec<u64>,
    pub capacities: Vec<u64>,
}

impl OldClaim {
    pub fn convert(self) -> Result<Claim, String> {
        let OldRequest { assumptions, ensures, spec, constant_time, allow_global_writes, binds } =
            self.request;
        let request = Request {
            assumptions,
            ensures,
            spec,
            constant_time,
            allow_global_writes,
            binds,
            ..Request::default()
        };
        let this = self.this.convert(self.model)?;
        let other = self.other.map(|other| other.convert(self.model)).transpose()?;
        Ok(Claim { request, this, other, any_length: false })
    }
}

impl OldSide {
    fn convert(self, model: Digest) -> Result<Side, String> {
        if !Isa::with_model(&model, self.xlen)?.is_version_1 {
            return Err("the certificate has format version 1, but names a later machine model".into());
        }
        let OldSide { files, extents, global_pointer, .. } = self;
        Ok(Side {
            model,
            word_bits: self.xlen,
            calls: self.calls,
            placement: Placement { files, extents, global_pointer, ..Placement::default() },
            stack: self.stack,
            ranges: self.ranges,
            entries: self.entries,
            instructions: self.instructions,
            capacities: self.capacities,
            ..Side::default()
        })
    }
}

/// The reason to reject a version 1 certificate, with the way out.
pub fn outdated(reason: &str) -> String {
    format!("{reason}; the certificate has format version 1, so run certify again")
}

/// Fails if a version 1 claim says less than its flags ask for today.
pub fn check_meaning(claim: &Claim) -> Result<(), String> {
    if claim.request.constant_time && claim.this.calls.len() > 1 {
        return Err(outdated("its constant time does not cover a secret that one call leaves in a register"));
    }
    let plans = claim.validate()?;
    claim.formulas(&plans)?.check_fields(claim, &plans).map_err(|reason| outdated(&reason))
}

/// Version 1 gave movable files a `gp` that no process has. That matters if the code reads it.
pub(crate) fn check_global_pointer(side: &Side, image: &Image) -> Result<(), String> {
    let Some(stated) = side.placement.global_pointer else { return Ok(()) };
    let has_moved = image.placement.files[0].base != 0;
    if image.placement.global_pointer == Some(stated) || has_moved && !reads_global_pointer(side, image) {
        return Ok(());
    }
    Err(format!("the theorem assumes that gp is {stated:#x}, which it is in no process"))
}

/// Instructions are told apart from the start of their section, as the claim's ranges may start anywhere.
fn reads_global_pointer(side: &Side, image: &Image) -> bool {
    let files = image.files.iter().zip(&image.placement.files);
    let sections = files.flat_map(|(file, placed)| {
        file.sections.iter().map(|section| (section.address.wrapping_add(placed.base), section.size))
    });
    let segments = image.memory.segments.iter().map(|segment| (segment.address, segment.bytes.len() as u64));
    let spans: Vec<(u64, u64)> = sections.chain(segments).collect();
    let mut readers: Vec<u64> = Vec::new();
    for &(start, size) in &spans {
        let Some((code, _)) = image.memory.at(start, size) else { continue };
        let is_first = |&at: &u64| {
            spans.iter().find(|(own, size)| at.wrapping_sub(*own) < *size) == Some(&(start, size))
        };
        let found = riscv::version1::global_pointer_readers(code).into_iter();
        readers.extend(found.map(|offset| start + offset as u64).filter(is_first));
    }
    let mut code = side.ranges.iter().filter(|range| range.used == Use::Code);
    code.any(|range| readers.iter().any(|&at| range.meets(at, 2)))
}

/// What version 1 assumed of a side, and did not print.
pub(crate) fn unsaid_assumptions(side: &Side) -> Vec<&'static str> {
    let mut lines = vec!["no signal handler writes below sp"];
    if side.ranges.iter().any(|range| range.used == Use::Data) {
        lines.push("any import is bound eagerly, as with LD_BIND_NOW=1, and from these files in this order");
    }
    if side.placement.global_pointer.is_some() && side.placement.files[0].base != 0 {
        lines.push("the code does not read gp, whose stated value may not have moved with the file");
    }
    lines
}
