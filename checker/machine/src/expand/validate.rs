//! What a claim must satisfy before it has a meaning.

use super::MAX_OUTPUT;
use crate::contract::{self, MAX_ALLOCATIONS, STUBS_BYTES};
use crate::formula::variable;
use crate::plan::{Buffer, MAX_NAMED, MAX_NAMES, Plan, Role, Scalar};
use crate::signature::is_name;
use crate::{Claim, Range, Request, Requirement, Side, Use};
use statecert_core::print::escaped;

const MAX_EXTENTS: usize = 256;

impl Claim {
    /// The plan of each side.
    pub fn validate(&self) -> Result<Vec<Plan>, String> {
        let plans = self.sides().map(|side| side.validate(self)).collect::<Result<Vec<_>, _>>()?;
        check_flags(&self.request, &plans)?;
        self.check_names(&plans)?;
        self.check_globals()?;
        check_cpu(&self.request, &plans)?;
        check_releases(&self.request, &plans[0])?;
        if !self.any_length && self.needs_any_length(&plans)? {
            return Err("this claim has a meaning only for any length".into());
        }
        if self.request.requires(Requirement::Wiped) && self.this.stack > MAX_OUTPUT {
            return Err(format!("--require wiped is for at most {MAX_OUTPUT} bytes of stack; lower --stack"));
        }
        if let [this, other] = plans.as_slice() {
            matching(this, other)
                .and(matching(other, this))
                .map_err(|cause| format!("--same-as: {cause}"))?;
            let request = &self.request;
            let asks_more =
                request.constant_time || !request.ensures.is_empty() || !request.required.is_empty();
            if let Some(name) = narrowing(this, other, self.any_length).filter(|_| asks_more) {
                return Err(format!(
                    "the other side's {name} may leave out inputs of this one; \
                    ask for --ensure, --require and --constant-time without --same-as"
                ));
            }
            if (request.constant_time || !request.required.is_empty()) && self.links_the_sides(&plans)? {
                return Err("an --assume links the two sides, which would tie a second run to the first; \
                    ask for --require and --constant-time without --same-as"
                    .into());
            }
        }
        Ok(plans)
    }

    /// Whether some assumption is about inputs of both the first side and the second alone.
    fn links_the_sides(&self, plans: &[Plan]) -> Result<bool, String> {
        let own = self.declared(&plans[0], false, true);
        let is_own = |name: &String| own.contains(name);
        let links = |names: &[String]| names.iter().any(is_own) && !names.iter().all(is_own);
        Ok(self.formulas(plans)?.assumed.iter().any(|formula| links(&formula.variables)))
    }

    /// Whether the claim uses something that cannot be spelled out byte by byte.
    pub fn needs_any_length(&self, plans: &[Plan]) -> Result<bool, String> {
        let mut buffers = plans.iter().flat_map(|plan| &plan.buffers);
        let mut needs = self.request.may_not_return
            || self.request.requires(Requirement::Wiped) && plans[0].has_unnamed_secret()
            || buffers.clone().any(|buffer| buffer.is_string && buffer.named_size().is_none());
        if !needs && buffers.clone().any(Buffer::is_varying) {
            let formulas = self.formulas(plans)?;
            needs =
                buffers.any(|b| b.is_varying() && formulas.all().any(|formula| formula.has_contents_of(b)));
        }
        Ok(needs)
    }

    /// The variables of `--for-all` and `--global` must be new.
    fn check_names(&self, plans: &[Plan]) -> Result<(), String> {
        let request = &self.request;
        if request.for_all.len() + request.globals.len() > MAX_NAMES {
            return Err("there are too many names".into());
        }
        if let Some(name) = request.for_all.iter().find(|name| !is_name(name)) {
            return Err(format!("--for-all {}: give a name of letters, digits and _", escaped(name)));
        }
        let mut taken: Vec<String> = plans.iter().flat_map(|plan| plan.variables(true)).collect();
        let globals = (0..request.globals.len()).map(|index| ("--global", request.global_variable(index)));
        for (flag, name) in globals.chain(request.for_all.iter().map(|name| ("--for-all", variable(name)))) {
            if taken.contains(&name) {
                return Err(format!("{flag} {name}: that name is already taken"));
            }
            taken.push(name);
        }
        Ok(())
    }

    /// Each is on some side, and has one size.
    fn check_globals(&self) -> Result<(), String> {
        for (index, global) in self.request.globals.iter().enumerate() {
            let sizes: Vec<u64> = self.sides().filter_map(|side| Some(side.globals[index]?.1)).collect();
            let cause = match sizes[..] {
                [] => "no such variable is defined; in a stripped file, write ADDRESS[SIZE]".into(),
                [this, other] if this != other => "it has different sizes on the two sides".into(),
                [size, ..] if !(1..=MAX_NAMED).contains(&size) => {
                    format!("it must have 1 to {MAX_NAMED} bytes")
                }
                [size, ..] if global.value.is_some_and(|value| size < 8 && value >> (8 * size) != 0) => {
                    format!("the value does not fit its {} bits", 8 * size)
                }
                _ => continue,
            };
            return Err(format!("--global {}: {cause}", escaped(&global.name)));
        }
        Ok(())
    }
}

/// Refuses flags that would say nothing.
fn check_flags(request: &Request, plans: &[Plan]) -> Result<(), &'static str> {
    let has_secret = !plans[0].inputs(true).is_empty();
    let has_secret_argument = plans[0].inputs(true).len() > plans[0].fillers.len();
    let is_declassified = !request.declassified.is_empty();
    let is_released = !request.releases.is_empty();
    let compares_other_runs = request.requires(Requirement::Written) || request.requires(Requirement::Wiped);
    if request.constant_time && !has_secret {
        Err("--constant-time needs an argument that is marked secret, as in secret key[16]")
    } else if request.requires(Requirement::Wiped) && !has_secret_argument {
        Err("--require wiped needs an argument that is marked secret, as in secret key[16]")
    } else if request.requires(Requirement::Written) && plans[0].buffers.iter().all(|b| b.role != Role::Out) {
        Err("--require written needs an out buffer")
    } else if (is_declassified || is_released) && !request.constant_time {
        Err("--declassify and --declassify-at need --constant-time")
    } else if is_released && is_declassified {
        Err(
            "--declassify and --declassify-at cannot be used together; declassify each value at an instruction",
        )
    } else if is_released && compares_other_runs {
        Err("--require written and wiped take no --declassify-at; make them a claim of their own")
    } else if request.may_not_return && (is_declassified || plans.iter().any(|plan| plan.calls.len() > 1)) {
        Err("--may-not-return takes one --call, and no --declassify")
    } else {
        Ok(())
    }
}

fn check_releases(request: &Request, plan: &Plan) -> Result<(), String> {
    if request.releases.len() > MAX_NAMES {
        return Err("there are too many of --declassify-at".into());
    }
    let registers = plan.isa.word_registers();
    match request.releases.iter().find(|release| registers.iter().all(|known| known.name != release.register))
    {
        None => Ok(()),
        Some(release) => {
            let names: Vec<&str> = registers.iter().map(|known| known.name).collect();
            Err(format!("--declassify-at {}: the registers are {}", escaped(release), names.join(", ")))
        }
    }
}

fn check_cpu(request: &Request, plans: &[Plan]) -> Result<(), String> {
    let known: Vec<&str> = plans.iter().flat_map(|plan| plan.isa.extensions).copied().collect();
    let is_known = |name: &String| known.iter().any(|known| known.eq_ignore_ascii_case(name));
    match request.cpu.iter().find(|name| !is_known(name)) {
        None => Ok(()),
        Some(name) if known.is_empty() => {
            Err(format!("--cpu {}: the {} model has no features to choose", escaped(name), plans[0].isa.name))
        }
        Some(name) => {
            Err(format!("--cpu {}: the features are {}", escaped(name), known.join(", ").to_lowercase()))
        }
    }
}

/// An argument of `other` that may rule out inputs of `this`: by its type, or by a size that must fit.
fn narrowing<'a>(this: &Plan, other: &'a Plan, any_length: bool) -> Option<&'a String> {
    let is_retyped = |scalar: &&Scalar| {
        this.scalars.iter().any(|own| own.name.eq_ignore_ascii_case(&scalar.name) && own.kind != scalar.kind)
    };
    let has_less_room = any_length && other.isa.word_bits < this.isa.word_bits;
    let is_new_size = |buffer: &&Buffer| {
        buffer.is_varying() && (has_less_room || this.buffers.iter().all(|own| own.size != buffer.size))
    };
    let retyped = other.scalars.iter().find(is_retyped).map(|scalar| &scalar.name);
    retyped.or(other.buffers.iter().find(is_new_size).map(|buffer| &buffer.name))
}

/// A name must mean the same kind of thing on both sides, and the outputs must be the same.
fn matching(this: &Plan, other: &Plan) -> Result<(), String> {
    let outputs: Vec<String> = other.outputs().into_iter().map(variable).collect();
    if let Some(name) = this.outputs().into_iter().find(|name| !outputs.contains(&variable(name))) {
        return Err(format!("{name} is an output of only one side; outputs are matched by name"));
    }
    if outputs.is_empty() {
        return Err("there is no output to compare; mark a buffer out or inout, or give -> and a type".into());
    }
    for Buffer { name, size, role, is_string, .. } in this.named_buffers() {
        let is_scalar =
            other.scalars.iter().chain(other.results()).any(|s| s.name.eq_ignore_ascii_case(name));
        if is_scalar || other.buffer(name).is_some_and(|buffer| buffer.size != *size) {
            return Err(format!("{name} must be a buffer of the same size on both sides"));
        }
        if other.buffer(name).is_some_and(|buffer| buffer.role != *role || buffer.is_string != *is_string) {
            return Err(format!("{name} must be in, out, inout, scratch or string on both sides alike"));
        }
    }
    Ok(())
}

/// Whether the ranges are in order, and each lies within one of the spans.
fn lie_within(ranges: &[Range], spans: &[(u64, u64)]) -> bool {
    let is_placed = |range: &Range| {
        let holds = |&(start, size): &(u64, u64)| start <= range.address && range.end() - start <= size;
        !range.bytes.is_empty() && spans.iter().any(holds)
    };
    ranges.iter().all(is_placed) && ranges.is_sorted_by(|low, high| low.end() <= high.address)
}

impl Side {
    fn validate(&self, claim: &Claim) -> Result<Plan, String> {
        let plan = Plan::read(&self.calls, self.isa()?)?;
        if !self.has_sound_image(&claim.request, plan.isa.last_address()) {
            return Err("the claim's image or its ranges are malformed".into());
        }
        if !self.has_sound_contracts(&plan) {
            return Err(
                "the claim's contracts are malformed, or the address space has no room for them".into()
            );
        }
        let buffers = plan.buffers.iter().zip(&self.capacities);
        if [self.entries.len(), self.instructions.len()] != [plan.calls.len(); 2]
            || self.capacities.len() != plan.buffers.len()
            || buffers
                .clone()
                .any(|(buffer, &capacity)| buffer.fixed_size().is_some_and(|size| size != capacity))
        {
            return Err("the claim's entry points or sizes are malformed".into());
        }
        let outputs = buffers.filter(|(buffer, _)| buffer.is_output());
        if !claim.any_length
            && outputs.map(|(_, &capacity)| u128::from(capacity)).sum::<u128>() > MAX_OUTPUT.into()
        {
            return Err(format!("the outputs pass the limit of {MAX_OUTPUT} bytes"));
        }
        Ok(plan)
    }

    fn has_sound_contracts(&self, plan: &Plan) -> bool {
        let contracts = self.contracts(&plan.fillers);
        let is_placed = |first: u64| {
            first.is_multiple_of(16)
                && first < plan.isa.last_address() - STUBS_BYTES
                && !self.ranges.iter().any(|range| range.meets(first, STUBS_BYTES))
        };
        self.relied.contracts.iter().all(|name| contract::named(name).is_some())
            && (contracts.is_empty() || self.placement.stubs.is_some_and(is_placed))
            && self.allocations <= MAX_ALLOCATIONS
            && (self.allocations == 0 || contracts.iter().any(|(contract, _)| contract.uses_heap))
    }

    fn has_sound_image(&self, request: &Request, last_address: u64) -> bool {
        let placement = &self.placement;
        let area = Vec::from_iter(placement.thread.map(|area| (0, area.size)));
        let is_unwritten = |range: &Range| range.used != Use::Written;
        let is_variable = |&(address, size): &(u64, u64)| {
            let mut fixed =
                self.ranges.iter().filter(|range| !matches!(range.used, Use::Data | Use::Written));
            let end = address.saturating_add(size);
            placement.extents.iter().any(|&(start, length)| start <= address && end - start <= length)
                && !fixed.any(|range| range.meets(address, size))
        };
        let mut globals: Vec<(u64, u64)> = self.globals.iter().flatten().copied().collect();
        globals.sort_unstable();
        !placement.files.is_empty()
            && placement.extents.len() <= MAX_EXTENTS
            && placement.thread.is_none_or(|area| area.align.is_power_of_two() && area.size < 1 << 32)
            && lie_within(&self.ranges, &placement.extents)
            && lie_within(&self.thread_ranges, &area)
            && self.ranges.iter().all(|range| range.end() < last_address)
            && (request.allow_global_writes
                || self.ranges.iter().chain(&self.thread_ranges).all(is_unwritten))
            && self.globals.len() == request.globals.len()
            && globals.iter().all(is_variable)
            && globals.is_sorted_by(|low, high| low.0.saturating_add(low.1) <= high.0)
    }
}
