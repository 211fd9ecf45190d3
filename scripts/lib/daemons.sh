# shellcheck shell=bash
# Installs packages whose daemons only a test is to start. Source common.sh first.

POLICY=/usr/sbin/policy-rc.d

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Debian's packages start their daemons unless this program exits with 101. The machine's own
# policy, if it has one, is set aside meanwhile.
forbid_daemons() {
    if [[ -e $POLICY || -L $POLICY ]]; then as_root mv "$POLICY" "$POLICY.tlmtrace" || return; fi
    printf '#!/bin/sh\nexit 101\n' | as_root tee "$POLICY" >/dev/null && as_root chmod 755 "$POLICY"
}

restore_policy() {
    if [[ -e $POLICY.tlmtrace || -L $POLICY.tlmtrace ]]; then
        as_root mv "$POLICY.tlmtrace" "$POLICY"
    else
        as_root rm -f "$POLICY"
    fi
}

# So that they do not start at the next boot either. A service is named after its package.
disable_services() {
    local name
    for name in "$@"; do
        if [[ -f /etc/init.d/$name ]]; then as_root update-rc.d "$name" disable; fi
        if [[ -f /lib/systemd/system/$name.service ]] && command -v systemctl >/dev/null; then
            as_root systemctl --quiet disable "$name.service"
        fi
    done
}

# As need_packages, but starts no daemon. A package that is installed already is left as it is.
need_packages_without_daemons() (
    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if command -v apt-get >/dev/null; then
        forbid_daemons || die "could not write $POLICY; as root, install: ${missing[*]}"
        trap 'disable_services "${missing[@]}"; restore_policy' EXIT
    fi
    need_packages "${missing[@]}"
)
