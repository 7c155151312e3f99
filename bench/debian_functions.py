"""Functions of Debian's riscv64 libraries, each with its signature and a test vector."""

import hashlib
import zlib
from dataclasses import dataclass, field

NETTLE, MBEDTLS, SODIUM = "libnettle.so.8", "libmbedcrypto.so.16", "libsodium.so.23"
ZLIB, LIBGCC, LIBC = "libz.so.1", "libgcc_s.so.1", "libc.so.6"
# glibc chooses its memcpy at load time. Its memmove is one function, and does the same.
WITH_LIBC = ["--lib", LIBC, "--bind", f"memcpy={LIBC}:memmove"]


@dataclass
class Function:
    name: str
    library: str
    calls: list[str]
    inputs: dict[str, str]
    outputs: dict[str, str]
    source: str
    flags: list[str] = field(default_factory=list)
    refuted_by: str = ""
    """If the claim is false, words that the reason must have."""


def words(digits: str, size: int = 4) -> str:
    """Big-endian words, as standards print them, in the order of a little-endian memory."""
    data = bytes.fromhex(digits)
    return b"".join(data[at : at + size][::-1] for at in range(0, len(data), size)).hex()


def limbs(value: int) -> str:
    return value.to_bytes(32, "little").hex()


def abc_block(size: int, length_first: bool = False) -> str:
    """The message "abc", padded to one block."""
    length = (24).to_bytes(8, "little" if length_first else "big")
    return (b"abc\x80".ljust(size - 8, b"\0") + length).hex()


COUNTING = bytes(range(64)).hex()
AES = {"key": COUNTING[:32], "pt": "00112233445566778899aabbccddeeff"}
AES_CT = {"ct": "69c4e0d86a7b0430d8cdb78070b4c55a"}
DES = {"key": "0123456789abcdef", "pt": b"Now is t".hex()}
DES_CT = {"ct": "3fa40e8a984d4815"}
MD5_START = "67452301efcdab8998badcfe10325476"
SHA256_START = words("6a09e667bb67ae853c6ef372a54ff53a510e527f9b05688c1f83d9ab5be0cd19")
SHA256_ABC = hashlib.sha256(b"abc").hexdigest()
SIGMA = b"expand 32-byte k".hex()
CHACHA_STREAM = (
    "10f1e7e4d13b5915500fdd1fa32071c4c7d1f4c733c068030422aa9ac3d46c4e"
    "d2826446079faa0914c2d705d98b02a2b5129cd1de164eb9cbd083e8a2503c4e"
)
P256 = 2**256 - 2**224 + 2**192 + 2**96 - 1
P256_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
DIGITS = b"123456789"

FUNCTIONS = [
    Function(
        "AES-128, key set-up to ciphertext",
        NETTLE,
        [
            "nettle_aes128_set_encrypt_key(scratch ctx[176] align 4, secret key[16])",
            "nettle_aes128_encrypt(ctx, 16, out ct[16], in pt[16])",
        ],
        AES,
        AES_CT,
        "FIPS 197",
    ),
    Function(
        "AES-128, key set-up to ciphertext",
        MBEDTLS,
        [
            "mbedtls_aes_setkey_enc(scratch ctx[288] align 8, secret key[16] align 4, 128)",
            "mbedtls_aes_crypt_ecb(ctx, 1, in pt[16] align 4, out ct[16] align 4)",
        ],
        AES,
        AES_CT,
        "FIPS 197",
        ["--allow-global-writes", *WITH_LIBC],
    ),
    Function(
        "DES, key set-up to ciphertext",
        MBEDTLS,
        [
            "mbedtls_des_setkey_enc(scratch ctx[128] align 4, secret key[8])",
            "mbedtls_des_crypt_ecb(ctx, in pt[8], out ct[8])",
        ],
        DES,
        DES_CT,
        "FIPS 81",
        WITH_LIBC,
    ),
    Function(
        "SHA-256 compression",
        NETTLE,
        ["nettle_sha256_compress(inout hash[32] align 4, in block[64])"],
        {"hash": SHA256_START, "block": abc_block(64)},
        {"hash": words(SHA256_ABC)},
        "FIPS 180-4",
    ),
    Function(
        "SHA-256 of 3 bytes",
        SODIUM,
        ["crypto_hash_sha256(out digest[32] align 8, in text[3] align 8, 3)"],
        {"text": b"abc".hex()},
        {"digest": SHA256_ABC},
        "FIPS 180-4",
        WITH_LIBC,
    ),
    Function(
        "SHA-1 compression",
        NETTLE,
        ["nettle_sha1_compress(inout hash[20] align 4, in block[64])"],
        {"hash": words(MD5_START + "c3d2e1f0"), "block": abc_block(64)},
        {"hash": words(hashlib.sha1(b"abc").hexdigest())},
        "FIPS 180-4",
    ),
    Function(
        "MD5 compression",
        NETTLE,
        ["nettle_md5_compress(inout hash[16] align 4, in block[64] align 8)"],
        {"hash": words(MD5_START), "block": abc_block(64, length_first=True)},
        {"hash": hashlib.md5(b"abc").hexdigest()},
        "RFC 1321",
        WITH_LIBC,
    ),
    Function(
        "ChaCha20 core",
        NETTLE,
        ["_nettle_chacha_core(out stream[64] align 4, secret state[64] align 8, 20)"],
        {"state": SIGMA + COUNTING[:64] + "01000000000000090000004a00000000"},
        {"stream": CHACHA_STREAM},
        "RFC 8439",
        WITH_LIBC,
    ),
    Function(
        "Poly1305 of 34 bytes",
        SODIUM,
        ["crypto_onetimeauth_poly1305(out tag[16], in text[34], 34, secret key[32])"],
        {
            "text": b"Cryptographic Forum Research Group".hex(),
            "key": "85d6be7857556d337f4452fe42d506a80103808afb0db2fd4abff6af4149f51b",
        },
        {"tag": "a8061dc1305136c6c22b8baf0c0127a9"},
        "RFC 8439",
        WITH_LIBC,
    ),
    Function(
        "Camellia-128, key set-up to ciphertext",
        NETTLE,
        [
            "nettle_camellia128_set_encrypt_key(scratch ctx[192] align 8, secret key[16])",
            "nettle_camellia128_crypt(ctx, 16, out ct[16], in pt[16])",
        ],
        {"key": "0123456789abcdeffedcba9876543210", "pt": "0123456789abcdeffedcba9876543210"},
        {"ct": "67673138549669730857065648eabe43"},
        "RFC 3713",
    ),
    Function(
        "BLAKE2b of 16 bytes",
        SODIUM,
        ["crypto_generichash_blake2b(out digest[64] align 8, 64, in text[16] align 8, 16, 0, 0)"],
        {"text": COUNTING[:32]},
        {"digest": hashlib.blake2b(bytes(range(16))).hexdigest()},
        "Python's hashlib",
        WITH_LIBC,
    ),
    Function(
        "HChaCha20",
        SODIUM,
        ["crypto_core_hchacha20(out subkey[32], in nonce[16], secret key[32], 0)"],
        {"key": COUNTING[:64], "nonce": "000000090000004a0000000031415927"},
        {"subkey": "82413b4227b27bfed30e42508a877d73a0f9e4d58a74a853c12ec41326d3ecdc"},
        "the XChaCha draft",
    ),
    Function(
        "SipHash-2-4 of 15 bytes",
        SODIUM,
        ["crypto_shorthash_siphash24(out tag[8], in text[15], 15, secret key[16])"],
        {"key": COUNTING[:32], "text": COUNTING[:30]},
        {"tag": words("a129ca6149be45e5", 8)},
        "the SipHash paper",
    ),
    Function(
        "256-bit addition in place",
        MBEDTLS,
        ["mbedtls_mpi_core_add(inout a[32] align 8, a, in b[32] align 8, 8) -> u32 carry"],
        {"a": limbs(P256), "b": limbs(P256_ORDER)},
        {"a": limbs((P256 + P256_ORDER) % 2**256), "carry": "1"},
        "Python's integers",
    ),
    Function(
        "256-bit subtraction in place",
        SODIUM,
        ["sodium_sub(inout a[32], in b[32], 32)"],
        {"a": limbs(P256), "b": limbs(P256_ORDER)},
        {"a": limbs(P256 - P256_ORDER)},
        "Python's integers",
    ),
    Function(
        "Adler-32 of up to 15 bytes",
        ZLIB,
        ["adler32(1, in text[len], u32 len) -> u32"],
        {"text": b"Wikipedia".hex(), "len": "9"},
        {"result": str(zlib.adler32(b"Wikipedia"))},
        "Python's zlib",
        ["--assume", "(<= len 15)"],
    ),
    Function(
        "CRC-32 of up to 32 bytes",
        ZLIB,
        ["crc32(0, in text[len], u32 len) -> u32"],
        {"text": DIGITS.hex(), "len": "9"},
        {"result": str(0xCBF43926)},
        "its check value",
        ["--assume", "(<= len 32)"],
    ),
    Function(
        "Comparison of up to 32 bytes",
        SODIUM,
        ["sodium_memcmp(secret a[len], secret b[len], u64 len) -> i32"],
        {"a": DIGITS.hex(), "b": b"123456780".hex(), "len": "9"},
        {"result": "-1"},
        "its manual",
        ["--assume", "(<= len 32)"],
    ),
    Function(
        "Byte swap",
        LIBGCC,
        ["__bswapsi2(u32 x) -> u32"],
        {"x": "0x12345678"},
        {"result": str(0x78563412)},
        "Python's integers",
    ),
    Function(
        "Count of leading zeros",
        LIBGCC,
        ["__clzdi2(u64 x) -> i32"],
        {"x": "0x12345678"},
        {"result": str(64 - (0x12345678).bit_length())},
        "Python's integers",
    ),
    Function(
        "memset of 64 bytes, at any address",
        LIBC,
        ["memset(out dst[64], u8 byte, 64)"],
        {"byte": "0xa5"},
        {"dst": "a5" * 64},
        "ISO C",
    ),
    Function(
        "strlen of up to 15 bytes",
        LIBC,
        ["strlen(in text[16] align 8) -> u64"],
        {"text": DIGITS.ljust(16, b"\0").hex()},
        {"result": "9"},
        "ISO C",
        ["--assume", "(= (field text 15 1) 0)"],
    ),
    Function(
        "memcmp of 24 bytes, at any address",
        LIBC,
        ["memcmp(in a[24], in b[24], 24) -> i32"],
        {},
        {},
        "ISO C",
        refuted_by="loads 8 bytes",
    ),
    Function(
        "Blowfish key set-up",
        NETTLE,
        ["nettle_blowfish128_set_key(out ctx[4168] align 8, secret key[16])"],
        {},
        {},
        "no vector",
        WITH_LIBC,
    ),
    Function(
        "X25519",
        SODIUM,
        ["crypto_scalarmult_curve25519(out q[32] align 8, secret n[32] align 8, in p[32] align 8) -> i32"],
        {
            "n": "a546e36bf0527c9d3b16154b82465edd62144c0ac1fc5a18506a2244ba449ac4",
            "p": "e6db6867583030db3594c1a424b15f7c726624ec26b3353b10a903a6d0ab1c4c",
        },
        {"q": "c3da55379de9c6908e94ea4df28d084f32eccf03491c71f754b4075577a28552", "result": "0"},
        "RFC 7748",
        WITH_LIBC,
    ),
]
