//! Constants and registers.

use crate::c::{is_among, is_capitals};

/// By convention, a name in capitals is a constant. Curses and the C library have variables among them.
pub fn is_constant(name: &str) -> bool {
    let is_of_curses = matches!(
        name,
        "LINES" | "COLS" | "COLORS" | "COLOR_PAIRS" | "TABSIZE" | "ESCDELAY"
    );
    is_capitals(name) && !is_of_curses && !matches!(name, "MB_CUR_MAX" | "FLT_ROUNDS")
}

/// Whether it is a register of AVR, MSP430, PIC or 8051 chips that code often reads.
pub fn is_register(name: &str) -> bool {
    const NAMES: &str = "ADC ADCH ADCL ADCW ADRESH ADRESL EEDR RCREG SBUF SREG SSPBUF";
    // Each of these may have a number in it, as `UCSR0A` has.
    const FAMILIES: &str = "ACSR ADCMEM ADCSRA EIFR ICR ICRH ICRL IFG MCUSR PIFG PIN SPDR SPSR TAIV \
        TAR TCNT TCNTH TCNTL TIFR TMRH TMRL TWCR TWDR TWSR UCAIFG UCARXBUF UCBIFG UCBRXBUF UCSRA UDR";
    // Few names have no underscore, so most leave here.
    !name.contains('_')
        && (name
            .strip_suffix(|it| matches!(it, 'A'..='L'))
            .is_some_and(|it| is_among("PIN PORT DDR TRIS LAT", it))
            || is_among(NAMES, name)
            || is_among(FAMILIES, &name.replace(|it: char| it.is_ascii_digit(), "")))
}

pub fn is_error_number(name: &str) -> bool {
    const NAMES: &str = "E2BIG EACCES EADDRINUSE EAFNOSUPPORT EAGAIN EALREADY EBADF EBUSY ECANCELED ECHILD ECONNABORTED ECONNREFUSED \
        ECONNRESET EDOM EEXIST EFAULT EFBIG EILSEQ EINPROGRESS EINTR EINVAL EIO EISDIR ELOOP EMFILE EMSGSIZE ENAMETOOLONG ENFILE \
        ENOBUFS ENODEV ENOENT ENOEXEC ENOMEM ENOSPC ENOSYS ENOTCONN ENOTDIR ENOTEMPTY ENOTSUP ENOTTY ENXIO EOPNOTSUPP EOVERFLOW \
        EPERM EPIPE EPROTO ERANGE EROFS ESPIPE ESRCH ETIMEDOUT EWOULDBLOCK EXDEV";
    name.starts_with('E') && is_among(NAMES, name)
}

/// Whether the name is an `int` whose value the platform chooses. The events of `epoll` are unsigned.
pub fn is_integer_constant(name: &str) -> bool {
    const PREFIXES: [&str; 9] = [
        "O_", "S_I", "AF_", "SO_", "SOL_", "SOCK_", "IPPROTO_", "EPOLL_", "SEEK_",
    ];
    // Builds and other headers define names with these prefixes, such as `F_CPU` and `PF_MASKPROC`.
    const FAMILIES: [(&str, &str); 8] = [
        ("PF_", "UNSPEC UNIX LOCAL INET INET6 PACKET NETLINK ROUTE"),
        ("PROT_", "NONE READ WRITE EXEC"),
        (
            "F_",
            "OK DUPFD DUPFD_CLOEXEC GETFD SETFD GETFL SETFL GETLK SETLK SETLKW RDLCK WRLCK UNLCK",
        ),
        (
            "SIG",
            "ABRT ALRM BUS CHLD CONT FPE HUP ILL INT IO KILL PIPE PROF QUIT SEGV STOP SYS TERM \
            TRAP TSTP TTIN TTOU URG USR1 USR2 VTALRM WINCH XCPU XFSZ",
        ),
        (
            "MSG_",
            "CTRUNC DONTROUTE DONTWAIT EOR ERRQUEUE MORE NOSIGNAL OOB PEEK TRUNC WAITALL",
        ),
        (
            "POLL",
            "IN OUT PRI ERR HUP NVAL RDHUP RDNORM RDBAND WRNORM WRBAND",
        ),
        (
            "CLOCK_",
            "REALTIME MONOTONIC MONOTONIC_RAW MONOTONIC_COARSE BOOTTIME",
        ),
        ("EXIT_", "SUCCESS FAILURE"),
    ];
    let is_member = |(prefix, members): &(&str, &str)| {
        name.strip_prefix(prefix)
            .is_some_and(|rest| is_among(members, rest))
    };
    is_capitals(name)
        && (matches!(name, "EOF" | "PATH_MAX" | "BUFSIZ")
            || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
            || FAMILIES.iter().any(is_member))
}

/// Whether a name from outside may stand for an initialiser in braces.
pub fn may_be_list(name: &str) -> bool {
    is_capitals(name) && ["INIT", "EMPTY", "ZERO"].iter().any(|it| name.contains(it))
}
