#!/usr/bin/env bash
# Installs, upgrades or removes the kelvind service on Raspberry Pi OS. See docs/operation.md.
#
# A virtual environment cannot be moved, so each version is built in a folder of its own under
# /opt/kelvind/releases, and the link /opt/kelvind/current is switched once it has passed a check.
set -euo pipefail

usage() {
    cat <<'END'
Usage: sudo deploy/install.sh [--core]               install, or upgrade
       sudo deploy/install.sh --uninstall [--purge]

  --core       leave out certificates, plots and the web page
  --uninstall  remove the service, and keep its configuration and data
  --purge      with --uninstall: delete those too, and the user
  --root DIR   rehearse in the scratch folder DIR. Commands that would change
               this machine are not run, but listed in DIR/commands.log
END
}

say() { printf '%s\n' "$*"; }
complain() { printf 'install.sh: %s\n' "$*" >&2; }
refuse() {
    complain "$@"
    exit 2
}

parse_arguments() {
    root='' core=false uninstall=false purge=false
    while (($#)); do
        case $1 in
        --core) core=true ;;
        --uninstall) uninstall=true ;;
        --purge) purge=true ;;
        --root=*) choose_root "${1#*=}" ;;
        --root) choose_root "${2-}" && shift ;;
        -h | --help) usage && exit ;;
        *) refuse "unknown argument '$1'; see --help" ;;
        esac
        shift
    done
    if $purge && ! $uninstall; then refuse "--purge needs --uninstall"; fi

    clone=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
    prefix=$root/opt/kelvind
    launcher=$root/usr/local/bin/kelvind
    config=$root/etc/kelvind/kelvind.toml
    unit=$root/etc/systemd/system/kelvind.service
    modules=$root/etc/modules-load.d/kelvind.conf
    state=$root/var/lib/kelvind
    cache=$root/var/cache/kelvind
}

choose_root() {
    [[ -n $1 && $1 != -* ]] || refuse "--root needs a folder"
    root=$(realpath -m -- "$1")
    [[ $root != / ]] || refuse "--root needs a scratch folder; leave it out to install here"
}

check_machine() {
    if [[ -z $root ]]; then
        ((EUID == 0)) || refuse "run this with sudo"
        [[ -d /run/systemd/system ]] || refuse "this machine does not run systemd"
        return
    fi
    local path
    for path in "$prefix" "${launcher%/*}" "$config" "$unit" "$modules" "$state" "$cache" \
        "$root"/boot/{,firmware/}config.txt; do
        [[ $(realpath -m "$path") == "$root"/* ]] || refuse "$path leads out of $root"
    done
}

# Every command that acts on the running machine, and not on a path, goes through here.
system() {
    if [[ -n $root ]]; then say "$*" >>"$root/commands.log"; else "$@"; fi
}

# Writes stdin to a file, so that a full card or a power cut leaves the old one whole.
replace() {
    mkdir -p "${1%/*}"
    cat >"$1.new"
    sync "$1.new"
    mv -f "$1.new" "$1"
}

# gpiod drives every Pi. RPi.GPIO has to be compiled, and cannot drive a Pi 5 (BCM2712).
choose_requirements() {
    local extras=()
    packages=(python3-venv i2c-tools) requirements=()
    $core || extras+=(lab web)
    if grep -qasE 'brcm,bcm(283[567]|2711)' "$root/proc/device-tree/compatible"; then
        extras+=(pi)
        packages+=(gcc libc6-dev python3-dev)
    else
        requirements+=('gpiod>=2.1')
    fi
    local IFS=,
    requirements+=("$clone${extras[*]:+[${extras[*]}]}")
}

install_packages() {
    local package missing=()
    for package in "${packages[@]}"; do
        [[ $(dpkg-query --admindir="$root/var/lib/dpkg" -W -f '${Status}' "$package" 2>&1) == \
            *'ok installed' ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing ${missing[*]} ..."
    export DEBIAN_FRONTEND=noninteractive
    system apt-get update -qq
    # A Pi's first boot often has apt busy.
    system apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends "${missing[@]}"
}

add_user() {
    local group lines=('u kelvind - "kelvind temperature daemon" /var/lib/kelvind')
    for group in i2c dialout gpio video; do
        if grep -qs "^$group:" "$root/etc/group"; then lines+=("m kelvind $group"); fi
    done
    mkdir -p "$root/etc"
    systemd-sysusers ${root:+"--root=$root"} --inline "${lines[@]}"
}

build_environment() {
    /usr/bin/python3 -m venv "$release"
    "$release/bin/python" -m pip install --quiet --disable-pip-version-check --no-cache-dir \
        --prefer-binary "${requirements[@]}"
}

# Naming the state folder lets a command in a shell find the service's data.
write_configuration() {
    [[ ! -e $config ]] || return 0
    "$release/bin/kelvind" init "$release/starter.toml" >/dev/null
    folder=$state awk '{ print } /^interval/ { print "state_dir = \"" ENVIRON["folder"] "\"" }' \
        "$release/starter.toml" | replace "$config"
}

# Its warnings are about devices, which may be absent until the reboot.
check_configuration() {
    local report
    report=$("$release/bin/kelvind" check "$config" 2>&1) && return
    say "$report" >&2
    return 1
}

# The last setting counts, and one under a filter such as [pi4] may not apply to this board.
i2c_is_on() {
    awk '{ sub(/[ \t\r]*(#.*)?$/, "") }
        /^\[/ { filtered = $0 != "[all]" }
        /^dtparam=(.*,)?i2c(_arm)?(=(on|true|yes|1))?(,|$)/ && !filtered { on = 1 }
        /^dtparam=(.*,)?i2c(_arm)?=(off|false|no|0)/ { on = 0 }
        END { exit !on }' "$1"
}

enable_i2c() {
    local boot=$root/boot/firmware/config.txt
    [[ -f $boot ]] || boot=$root/boot/config.txt
    say i2c-dev | replace "$modules"
    system modprobe i2c-dev || true # fails between a kernel upgrade and the reboot
    if [[ ! -f $boot ]]; then
        complain "there is no config.txt, so I²C was not enabled; is this a Raspberry Pi?"
        return
    fi
    if ! i2c_is_on "$boot"; then
        printf '%s\n\n[all]\n# For kelvind\ndtparam=i2c_arm=on\n' "$(<"$boot")" | replace "$boot"
    fi
    if [[ ! -e $root/dev/i2c-1 ]]; then
        system dtparam i2c_arm=on || true # where this works, it saves the reboot
        system udevadm settle || true
    fi
    [[ -e $root/dev/i2c-1 ]] || needs_reboot=true
}

switch_to() {
    replace "$unit" <"$prefix/$1/kelvind.service"
    ln -sfn "$1" "$prefix/current.new"
    mv -fT "$prefix/current.new" "$prefix/current"
    system systemctl daemon-reload
}

# The restart returns when the daemon says that it is ready. It must then stay up, unaided.
start_service() {
    local pid
    system systemctl restart kelvind || return
    pid=$(system systemctl show --value -p MainPID kelvind)
    system sleep 10
    [[ $pid != 0 && $(system systemctl show --value -p MainPID kelvind) == "$pid" ]]
}

was_running() { [[ -n $previous ]] && system systemctl is-active --quiet kelvind; }

undo() {
    trap - EXIT
    trap '' INT TERM HUP PIPE
    if ! $switched; then
        rm -rf "$release"
        complain "failed${previous:+; the installed version is untouched}"
    elif [[ -z $previous ]]; then
        complain "installed, but the service does not start; see: journalctl -u kelvind"
    else
        switch_to "$previous"
        if start_service; then
            rm -rf "$release"
            complain "the new version does not start, so the old one is running again"
        else
            complain "neither the new version nor the old one starts"
        fi
        complain "see: journalctl -u kelvind"
    fi
    exit 1
}

install_or_upgrade() {
    needs_reboot=false switched=false
    previous=$(readlink "$prefix/current" || true)
    choose_requirements
    install_packages
    add_user

    mkdir -p "$prefix/releases" "${launcher%/*}"
    release=$(mktemp -d "$prefix/releases/$(date -u +%Y%m%d-%H%M%S)-XXX")
    trap undo EXIT
    trap 'exit 1' INT TERM HUP
    chmod 755 "$release"
    say "Building $release, which takes a few minutes ..."
    build_environment
    cp "$clone/systemd/kelvind.service" "$release/"
    write_configuration
    check_configuration
    enable_i2c
    system sync # or a power cut could leave the link pointing at empty files

    switched=true
    switch_to "releases/${release##*/}"
    ln -sfn ../../../opt/kelvind/current/bin/kelvind "$launcher"
    system systemctl enable --quiet kelvind
    # The daemon refuses to start without its bus, and that is no fault of this version.
    if $needs_reboot && ! was_running; then
        outcome="kelvind is installed, and starts at the next boot."
    else
        start_service
        outcome="kelvind is running."
    fi
    trap - EXIT

    local old
    for old in "$prefix"/releases/*; do
        [[ $old == "$release" || $old == "$prefix/$previous" ]] || rm -rf "$old"
    done
    [[ -z $root ]] || outcome="kelvind is installed in $root. commands.log lists what was not run."
    say "$outcome"
    [[ -n $previous ]] ||
        say "Name your broker and sensors in $config, then: sudo systemctl restart kelvind"
    if $needs_reboot; then say "Reboot to turn I²C on: sudo reboot"; fi
}

# I²C and the Debian packages stay: something else may have come to need them.
remove() {
    if [[ -e $unit ]]; then system systemctl disable --quiet --now kelvind; fi
    rm -rf "$prefix" "$launcher" "$unit" "$cache"
    if $purge; then
        rm -rf "${config%/*}" "$state" "$unit.d" "$modules"
        if grep -qs '^kelvind:' "$root/etc/passwd"; then system userdel kelvind; fi
        say "kelvind is removed, with its configuration and data."
    else
        say "kelvind is removed. ${config%/*} and $state are kept; --purge deletes them."
    fi
    system systemctl daemon-reload
}

main() {
    parse_arguments "$@"
    check_machine
    umask 022
    mkdir -p "$prefix"
    exec {lock}<"$prefix"
    flock --nonblock "$lock" || refuse "another install.sh is running"
    if $uninstall; then remove; else install_or_upgrade; fi
}

if [[ ${BASH_SOURCE[0]} == "$0" ]]; then main "$@"; fi
