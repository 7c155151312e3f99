//! Names a RISC-V instruction for a message, whether or not the models support it. The model alone
//! decides what is legal; nothing here enters a proof.

/// The assembler's name for a 16- or 32-bit word, its extension where names are many (`a vector
/// instruction`), or `reserved encoding`.
pub fn mnemonic(word: u32, xlen: u32) -> String {
    let word = Word { word, rv64: xlen == 64 };
    let name = if word.bits(1, 0) == 3 { word.full() } else { word.compressed().map(|c| format!("c.{c}")) };
    name.unwrap_or_else(|| "reserved encoding".into())
}

struct Word {
    word: u32,
    rv64: bool,
}

/// The name at `index` in a list. `-` marks a gap, and a trailing `*` a name that only RV64 has.
fn pick(names: &'static str, index: u32, rv64: bool) -> Option<&'static str> {
    let name = names.split(' ').nth(index as usize).filter(|&name| name != "-")?;
    name.strip_suffix('*').map_or(Some(name), |name| rv64.then_some(name))
}

const VECTOR: &str = "a vector instruction";
const RV32_SHA512: &str = "sha512sum0r sha512sum1r sha512sig0l sha512sig1l - - sha512sig0h sha512sig1h";
const RV32_AES: &str = "aes32esi aes32esmi aes32dsi aes32dsmi";

impl Word {
    fn bits(&self, high: u32, low: u32) -> u32 {
        self.word << (31 - high) >> (31 - high + low)
    }

    fn by_funct3(&self, names: &'static str) -> Option<&'static str> {
        pick(names, self.bits(14, 12), self.rv64)
    }

    fn compressed(&self) -> Option<&'static str> {
        let (rd, rs2, bit_12) = (self.bits(11, 7), self.bits(6, 2), self.bits(12, 12));
        let shift_fits = self.rv64 || bit_12 == 0;
        let by_xlen = |rv32, rv64| if self.rv64 { rv64 } else { rv32 };
        Some(match (self.bits(1, 0), self.bits(15, 13)) {
            (0, 0) => (self.bits(12, 5) != 0).then_some("addi4spn")?,
            (0, f) => pick(by_xlen("- fld lw flw - fsd sw fsw", "- fld lw ld - fsd sw sd"), f, self.rv64)?,
            (1, 1) if self.rv64 => (rd != 0).then_some("addiw")?,
            (1, 3) if bit_12 == 0 && rs2 == 0 => return None,
            (1, 3) if rd == 2 => "addi16sp",
            (1, 4) => match self.bits(11, 10) {
                0 => shift_fits.then_some("srli")?,
                1 => shift_fits.then_some("srai")?,
                2 => "andi",
                _ => pick("sub xor or and subw* addw*", 4 * bit_12 + self.bits(6, 5), self.rv64)?,
            },
            (1, f) => pick("addi jal li lui - j beqz bnez", f, self.rv64)?,
            (_, 0) => shift_fits.then_some("slli")?,
            (_, 2) => (rd != 0).then_some("lwsp")?,
            (_, 3) if self.rv64 => (rd != 0).then_some("ldsp")?,
            (_, 4) if rs2 != 0 => pick("mv add", bit_12, self.rv64)?,
            (_, 4) => pick(if rd == 0 { "- ebreak" } else { "jr jalr" }, bit_12, self.rv64)?,
            (_, 7) => by_xlen("fswsp", "sdsp"),
            (_, f) => pick("- fldsp - flwsp - fsdsp swsp", f, self.rv64)?,
        })
    }

    fn full(&self) -> Option<String> {
        let name = match self.bits(6, 0) {
            0x03 => self.by_funct3("lb lh lw ld* lbu lhu lwu*")?,
            0x07 => self.by_funct3("- flh flw fld flq").unwrap_or(VECTOR),
            0x0b | 0x2b | 0x5b | 0x7b => "a custom instruction",
            0x0f => self.by_funct3("fence fence.i").or_else(|| self.cache_operation())?,
            0x13 => self.immediate()?,
            0x17 => "auipc",
            0x1b if self.rv64 => self.immediate_word()?,
            0x23 => self.by_funct3("sb sh sw sd*")?,
            0x27 => self.by_funct3("- fsh fsw fsd fsq").unwrap_or(VECTOR),
            0x2f => return self.atomic(),
            0x33 => self.register()?,
            0x37 => "lui",
            0x3b if self.rv64 => self.register_word()?,
            0x43 | 0x47 | 0x4b | 0x4f | 0x53 => return self.floating_point(),
            0x57 if self.bits(14, 12) == 7 => {
                pick("vsetvli vsetvli vsetvl vsetivli", self.bits(31, 30), true)?
            }
            0x57 | 0x77 => VECTOR,
            0x63 => self.by_funct3("beq bne - - blt bge bltu bgeu")?,
            0x67 => self.by_funct3("jalr")?,
            0x6f => "jal",
            0x73 => self.system()?,
            _ => return None,
        };
        Some(name.into())
    }

    fn cache_operation(&self) -> Option<&'static str> {
        pick("cbo.inval cbo.clean cbo.flush - cbo.zero", self.bits(31, 20), true)
            .filter(|_| self.bits(14, 7) == 2 << 5)
    }

    fn immediate(&self) -> Option<&'static str> {
        let imm = self.bits(31, 20);
        let shift = if self.rv64 { imm & !63 } else { imm & !31 };
        match (self.bits(14, 12), shift) {
            (1, 0x000) => Some("slli"),
            (1 | 5, 0x080) if imm == 0x08f && !self.rv64 => self.by_funct3("- zip - - - unzip"),
            (1, 0x100) => pick(
                "sha256sum0 sha256sum1 sha256sig0 sha256sig1 sha512sum0* sha512sum1* sha512sig0* sha512sig1*",
                imm - shift,
                self.rv64,
            ),
            (1, 0x280) => Some("bseti"),
            (1, 0x300) => pick("aes64im*", imm - shift, self.rv64)
                .or((self.rv64 && imm >> 4 == 0x31).then_some("aes64ks1i")),
            (1, 0x480) => Some("bclri"),
            (1, 0x600) => pick("clz ctz cpop - sext.b sext.h", imm - shift, self.rv64),
            (1, 0x680) => Some("binvi"),
            (5, 0x000) => Some("srli"),
            (5, 0x280) if imm == 0x287 => Some("orc.b"),
            (5, 0x400) => Some("srai"),
            (5, 0x480) => Some("bexti"),
            (5, 0x600) => Some("rori"),
            (5, 0x680) if imm == 0x687 => Some("brev8"),
            (5, 0x680) if imm == if self.rv64 { 0x6b8 } else { 0x698 } => Some("rev8"),
            _ => self.by_funct3("addi - slti sltiu xori - ori andi"),
        }
    }

    fn immediate_word(&self) -> Option<&'static str> {
        match (self.bits(14, 12), self.bits(31, 25)) {
            (0, _) => Some("addiw"),
            (1, 0x00) => Some("slliw"),
            (1, 0x04 | 0x05) => Some("slli.uw"),
            (1, 0x30) => pick("clzw ctzw cpopw", self.bits(24, 20), true),
            (5, 0x00) => Some("srliw"),
            (5, 0x20) => Some("sraiw"),
            (5, 0x30) => Some("roriw"),
            _ => None,
        }
    }

    fn register(&self) -> Option<&'static str> {
        self.by_funct3(match self.bits(31, 25) {
            0x28..=0x2f if !self.rv64 => pick(RV32_SHA512, self.bits(27, 25), false)?,
            _ if !self.rv64 && self.bits(29, 25) & 0x19 == 0x11 => pick(RV32_AES, self.bits(27, 26), false)?,
            0x00 => "add sll slt sltu xor srl or and",
            0x01 => "mul mulh mulhsu mulhu div divu rem remu",
            0x04 if !self.rv64 && self.bits(24, 20) == 0 => "- - - - zext.h - - packh",
            0x04 => "- - - - pack - - packh",
            0x05 => "- clmul clmulr clmulh min minu max maxu",
            0x07 => "- - - - - czero.eqz - czero.nez",
            0x10 => "- - sh1add - sh2add - sh3add",
            0x14 => "- bset xperm4 - xperm8",
            0x19 => "aes64es*",
            0x1b => "aes64esm*",
            0x1d => "aes64ds*",
            0x1f => "aes64dsm*",
            0x20 => "sub - - - xnor sra orn andn",
            0x24 => "- bclr - - - bext",
            0x30 => "- rol - - - ror",
            0x34 => "- binv",
            0x3f => "aes64ks2*",
            _ => "-",
        })
    }

    fn register_word(&self) -> Option<&'static str> {
        self.by_funct3(match self.bits(31, 25) {
            0x00 => "addw sllw - - - srlw",
            0x01 => "mulw - - - divw divuw remw remuw",
            0x04 if self.bits(24, 20) == 0 => "add.uw - - - zext.h",
            0x04 => "add.uw - - - packw",
            0x10 => "- - sh1add.uw - sh2add.uw - sh3add.uw",
            0x20 => "subw - - - - sraw",
            0x30 => "- rolw - - - rorw",
            _ => "-",
        })
    }

    fn atomic(&self) -> Option<String> {
        let name = match self.bits(28, 27) {
            0 => pick("amoadd amoxor amoor amoand amomin amomax amominu amomaxu", self.bits(31, 29), true),
            _ => pick("- amoswap lr sc", self.bits(31, 27), true),
        };
        Some(format!("{}.{}", name?, self.by_funct3("- - w d*")?))
    }

    fn floating_point(&self) -> Option<String> {
        let format = |code| pick("s d h q", code, true);
        let own = format(self.bits(26, 25))?;
        let integer = pick("w wu l* lu*", self.bits(24, 20), self.rv64);
        let moved = if own == "s" { "w" } else { own };
        let name = match self.bits(31, 27) {
            _ if self.bits(6, 0) != 0x53 => pick("fmadd fmsub fnmsub fnmadd", self.bits(3, 2), true)?,
            0x04 => self.by_funct3("fsgnj fsgnjn fsgnjx")?,
            0x05 => self.by_funct3("fmin fmax")?,
            0x08 => return Some(format!("fcvt.{own}.{}", format(self.bits(24, 20))?)),
            0x0b => "fsqrt",
            0x14 => self.by_funct3("fle flt feq")?,
            0x18 => return Some(format!("fcvt.{}.{own}", integer?)),
            0x1a => return Some(format!("fcvt.{own}.{}", integer?)),
            0x1c if self.bits(14, 12) == 0 => return Some(format!("fmv.x.{moved}")),
            0x1c => self.by_funct3("- fclass")?,
            0x1e => return Some(format!("fmv.{moved}.x")),
            operation => pick("fadd fsub fmul fdiv", operation, true)?,
        };
        Some(format!("{name}.{own}"))
    }

    fn system(&self) -> Option<&'static str> {
        match self.word {
            0x0000_0073 => Some("ecall"),
            0x0010_0073 => Some("ebreak"),
            0x1020_0073 => Some("sret"),
            0x1050_0073 => Some("wfi"),
            0x3020_0073 => Some("mret"),
            word if word & 0xfe00_7fff == 0x1200_0073 => Some("sfence.vma"),
            _ => self.by_funct3("- csrrw csrrs csrrc - csrrwi csrrsi csrrci"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::mnemonic;

    #[test]
    fn supported_and_unsupported_instructions_have_the_assemblers_names() {
        for (word, name) in [
            (0x0015_0493, "addi"),
            (0x02b5_753b, "remuw"),
            (0x8082, "c.jr"),
            (0x9002, "c.ebreak"),
            (0xa022, "c.fsdsp"),
            (0x0000_0073, "ecall"),
            (0xc000_2573, "csrrs"),
            (0x00b5_252f, "amoadd.w"),
            (0x1005_352f, "lr.d"),
            (0x0005_3507, "fld"),
            (0x02b5_7553, "fadd.d"),
            (0xc225_1553, "fcvt.l.d"),
            (0x20b5_4533, "sh2add"),
            (0x6b85_5513, "rev8"),
            (0x0d05_7557, "vsetvli"),
            (0x0221_80d7, "a vector instruction"),
        ] {
            assert_eq!(mnemonic(word, 64), name, "{word:#x}");
        }
    }

    #[test]
    fn a_name_depends_on_the_register_width() {
        for (word, rv32, rv64) in [
            (0x2005, "c.jal", "reserved encoding"),
            (0x6108, "c.flw", "c.ld"),
            (0x0005_3503, "reserved encoding", "ld"),
            (0x0205_1513, "reserved encoding", "slli"),
        ] {
            assert_eq!([mnemonic(word, 32), mnemonic(word, 64)], [rv32, rv64]);
        }
    }

    #[test]
    fn reserved_encodings_are_called_so() {
        for word in [0x0000, 0x0008, 0x6101, 0x8002, 0xffff_ffff] {
            assert_eq!(mnemonic(word, 64), "reserved encoding", "{word:#x}");
        }
    }
}
