//! The names that C keeps for itself, which no variable in a generated file can have.

/// The keywords of C11, less the ones that start with an underscore.
const KEYWORDS: &str = "auto break case char const continue default do double else enum extern float for goto if \
    inline int long register restrict return short signed sizeof static struct switch typedef union unsigned void \
    volatile while";

/// The keywords that C23 and the GNU dialects add.
const NEWER_KEYWORDS: &str =
    "alignas alignof asm bool constexpr false nullptr static_assert thread_local true typeof typeof_unqual";

/// The macros without parameters that the generated files' standard headers define, and a few that compilers do.
const MACROS: &str = "BUFSIZ EOF EXIT_FAILURE EXIT_SUCCESS FILENAME_MAX FOPEN_MAX L_tmpnam MB_CUR_MAX NULL RAND_MAX \
    SEEK_CUR SEEK_END SEEK_SET TMP_MAX errno stderr stdin stdout \
    BIG_ENDIAN BYTE_ORDER FD_SETSIZE LITTLE_ENDIAN L_ctermid L_cuserid NFDBITS PDP_ENDIAN P_tmpdir SEEK_DATA SEEK_HOLE \
    WCONTINUED WEXITED WNOHANG WNOWAIT WSTOPPED WUNTRACED i386 linux unix";

/// The types whose limits are in `<stdint.h>`, as in `INT_FAST8_MAX`, without their digits.
const LIMITED_TYPES: &str = "INT INT_FAST INT_LEAST INTMAX INTPTR PTRDIFF SIG_ATOMIC SIZE WCHAR WINT";

/// The keywords that only C++ has. The headers of the C API have to avoid them too.
const CPP_KEYWORDS: &str = "and and_eq bitand bitor catch char8_t char16_t char32_t class co_await co_return co_yield \
    compl concept const_cast consteval constinit decltype delete dynamic_cast explicit export friend mutable namespace \
    new noexcept not not_eq operator or or_eq private protected public reinterpret_cast requires static_cast template \
    this throw try typeid typename using virtual wchar_t xor xor_eq";

pub(crate) fn is_cpp_keyword(name: &str) -> bool {
    is_listed(CPP_KEYWORDS, name)
}

pub(crate) fn is_keyword(name: &str) -> bool {
    is_listed(KEYWORDS, name)
}

/// Whether `name` is a keyword, a macro of the standard headers, or of a form that C reserves for compilers.
pub(crate) fn is_reserved(name: &str) -> bool {
    let is_for_compilers = matches!(name.as_bytes(), [b'_', b'_' | b'A'..=b'Z', ..]);
    let is_format = matches!(
        name.as_bytes(),
        [b'P', b'R', b'I', b'a'..=b'z' | b'X', _, ..] | [b'S', b'C', b'N', b'a'..=b'z', _, ..]
    );
    let is_atomic = name.starts_with("ATOMIC_") && (name.ends_with("_LOCK_FREE") || name.ends_with("_INIT"));
    let is_in_a_list = [KEYWORDS, NEWER_KEYWORDS, MACROS].iter().any(|list| is_listed(list, name));
    is_for_compilers || is_format || is_atomic || is_limit(name) || is_in_a_list
}

/// Whether `name` is a type such as `uint16_t`.
pub(crate) fn is_integer_type(name: &str) -> bool {
    let bits = name.strip_prefix('u').unwrap_or(name).strip_prefix("int").and_then(|rest| rest.strip_suffix("_t"));
    matches!(bits, Some("8" | "16" | "32" | "64"))
}

fn is_limit(name: &str) -> bool {
    let Some((ty, "MIN" | "MAX" | "WIDTH")) = name.rsplit_once('_') else { return false };
    is_listed(LIMITED_TYPES, ty.strip_prefix('U').unwrap_or(ty).trim_end_matches(|c: char| c.is_ascii_digit()))
}

fn is_listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}
