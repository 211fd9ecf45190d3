# shellcheck shell=bash
# Sourced by the scripts: packages, the Python that has Debian's modules, and the build.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
BUILD=${TLMTRACE_TEST_BUILD:-$ROOT/build}
export TLMTRACE_TEST_BUILD=$BUILD

# What the bundled platform and the reports need.
PRODUCT_PACKAGES=(gcc libc6-dev meson ninja-build pkg-config libsqlite3-dev sqlite3 libelf-dev
    libfdt-dev libdw-dev libiberty-dev libzydis-dev python3 python3-matplotlib python3-numpy)

# What the tests and benchmarks compare against.
# shellcheck disable=SC2034
PEER_PACKAGES=(g++ libcmocka-dev libsystemc-dev gcc-riscv64-linux-gnu libc6-dev-riscv64-cross
    qemu-system-misc opensbi u-boot-qemu valgrind clang llvm)

say() {
    echo "${0##*/}: $*" >&2
}

die() {
    say "$@"
    exit 1
}

project_version() {
    sed -n "s/^ *version: '\(.*\)',$/\1/p" "$ROOT/meson.build"
}

# Handles --help and --version. The help is the script's opening comment.
standard_options() {
    case ${1:-} in
    -h | --help)
        sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"
        exit 0
        ;;
    --version)
        echo "${0##*/} $(project_version)"
        exit 0
        ;;
    esac
}

misuse() {
    say "$* (see --help)"
    exit 2
}

is_installed() {
    dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

is_offered() {
    [[ $(LC_ALL=C apt-cache policy "$1" 2>/dev/null) =~ Candidate:\ [0-9] ]]
}

# first_that TEST "a|b": prints the first package that passes.
first_that() {
    local package
    for package in ${2//|/ }; do
        "$1" "$package" && echo "$package" && return
    done
    return 1
}

# Installs those that are missing; "a|b" is either. Without apt it lists them, and lets the build
# find out.
need_packages() {
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        say "this is not Debian or Ubuntu; install your system's equivalents of: $*"
        return
    fi
    local choices package missing=() wanted=() as_root=()
    for choices in "$@"; do
        first_that is_installed "$choices" >/dev/null || missing+=("$choices")
    done
    ((${#missing[@]})) || return 0

    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "as root, run: apt-get install ${missing[*]%%|*}"
        as_root=(sudo)
    fi
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -y
        -o Acquire::Retries=3 -o DPkg::Lock::Timeout=120)
    "${apt[@]}" update >&2 || say "could not refresh the package lists; trying the old ones"
    for choices in "${missing[@]}"; do
        if package=$(first_that is_offered "$choices"); then
            wanted+=("$package")
        else
            say "this system offers no package $choices; going on without it"
        fi
    done
    ((${#wanted[@]})) || return 0
    say "installing ${wanted[*]}"
    quietly "${apt[@]}" install --no-install-recommends "${wanted[@]}" ||
        die "could not install ${wanted[*]}"
    choose_python
}

# The first python3 on PATH is often one that cannot see the system's packages.
choose_python() {
    for PYTHON in /usr/bin/python3 python3; do
        "$PYTHON" -c 'import importlib.util as u; exit(not u.find_spec("matplotlib"))' \
            2>/dev/null && return
    done
    PYTHON=python3
}

# Runs a command, and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) && return
    echo "$output" >&2
    return 1
}

# configure FOLDER [MESON OPTION...]: afresh each time, to find packages installed since.
configure() {
    local folder=$1 again=()
    shift
    [[ -f $folder/build.ninja ]] && again=(--reconfigure)
    quietly meson setup "${again[@]}" "$folder" "$ROOT" "$@" || die "could not configure $folder"
}

# Builds the product, or the given Ninja targets.
# shellcheck disable=SC2120
build_project() {
    need_packages "${PRODUCT_PACKAGES[@]}"
    say "building in $BUILD"
    configure "$BUILD"
    quietly ninja -C "$BUILD" "$@" || die "the build failed"
}

choose_python
