#!/bin/bash
# Installs, upgrades or removes wakeful on 64-bit Raspberry Pi OS, or another Debian with systemd.
set -euo pipefail
shopt -s nullglob
umask 022

here=$(dirname "$(readlink -f "$0")")
readonly here
readonly home=/opt/wakeful config=/etc/wakeful state=/var/lib/wakeful cache=/var/cache/wakeful
readonly units=/usr/local/lib/systemd/system commands=/usr/local/bin
readonly users=/usr/local/lib/sysusers.d/wakeful.conf rules=/etc/udev/rules.d/70-wakeful.rules
readonly python=/usr/bin/python3

usage() {
    cat <<EOF
usage: sudo $0 [--extras LIST] [--cab]  install, or upgrade to this folder's version
       sudo $0 --uninstall [--purge]    remove; only --purge deletes the config and the data

LIST is the optional parts, such as can,ble,lsl or all. Default: as last time, or can,ble.
--cab shows the cab view on this computer's screen from each boot.
EOF
}

fail() {
    echo "install.sh: $1" >&2
    exit "${2:-1}"
}

# False in a chroot, as when an image is being built.
booted() { [[ -d /run/systemd/system ]]; }

prepare_system() {
    local cab=$1
    [[ $(getconf LONG_BIT) == 64 ]] || fail "numba needs a 64-bit system. Install 64-bit Pi OS."
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "$python must be 3.11 or newer. Install Raspberry Pi OS 12 (bookworm) or later."
    local packages=()
    "$python" -c 'import pip' 2>/dev/null || packages+=(python3-pip)
    command -v aplay >/dev/null || packages+=(alsa-utils)
    command -v espeak-ng >/dev/null || packages+=(espeak-ng)
    ! $cab || packages+=(cage chromium kbd libpam-systemd xwayland) # Cage exits without it
    # Only the first time: whoever removed the local broker since then meant it.
    [[ -d $config || -x /usr/sbin/mosquitto ]] || packages+=(mosquitto)
    if ((${#packages[@]})); then
        apt-get update
        apt-get install --yes --no-install-recommends "${packages[@]}"
    fi

    install -D -m 644 "$here/wakeful.sysusers" "$users"
    systemd-sysusers "$users"
    install -d -o wakeful -g wakeful -m 700 "$state" "$cache"
    install -d -g wakeful -m 750 "$config"
    [[ -e $config/wakeful.toml ]] || install -g wakeful -m 640 "$here/wakeful.toml" "$config"
    [[ -e $config/mqtt-password ]] || install -g wakeful -m 640 /dev/null "$config/mqtt-password"
}

# Each version gets a folder of its own, so the old one runs until the new one has proved itself.
build() {
    local release=$1 extras=$2
    chmod 755 "$release"
    "$python" -m venv --without-pip "$release"
    echo "Downloading and installing the Python packages."
    "$python" -m pip --python "$release/bin/python" install --quiet --prefer-binary \
        --no-cache-dir --disable-pip-version-check --root-user-action ignore \
        "$(dirname "$here")${extras:+[$extras]}"
    cp -r --no-preserve=mode "$here/../docs" "$release/docs"
    echo "$extras" >"$release/extras"
    echo "Compiling the signal kernels. On a Pi this takes some minutes."
    (cd / && WAKEFUL_RELEASE=$release sh "$here/wakeful-service" compile) ||
        fail "the new version does not start, so it was not put in place. See the message above."
}

activate() {
    local release=$1 upgrade=false old
    [[ ! -e $home/current ]] || upgrade=true
    install -D -m 644 -t "$units" "$here"/*.service
    install -D -m 644 "$here/70-wakeful.rules" "$rules"
    install -D -m 755 -t "$commands" "$here/wakeful-service"
    ln -sfn "$home/current/bin/wakeful" "$commands/wakeful"
    ln -sfn "$release" "$home/next"
    sync -f "$release" # a power cut must find one version or the other, whole
    trap - EXIT
    mv -T "$home/next" "$home/current"
    sync -f "$home"

    $upgrade || systemctl enable --quiet wakeful.service
    if booted; then
        udevadm control --reload || true # a container has no udev
        systemctl daemon-reload
        systemctl try-restart wakeful.service wakeful-dashboard.service
    fi
    for old in "$home"/release-*; do
        [[ $old == "$release" ]] || rm -rf "$old"
    done
    find "$cache" -mindepth 1 -maxdepth 1 ! -newer "$release/pyvenv.cfg" -exec rm -rf {} +
}

enable_cab() {
    systemctl enable --quiet wakeful-dashboard.service wakeful-cab.service
    echo "The cab screen starts with the next boot."
    [[ ! -e /etc/systemd/system/display-manager.service ]] ||
        echo "It needs the screen to itself: sudo systemctl set-default multi-user.target"
}

install_or_upgrade() {
    local extras=$1 cab=$2 release
    prepare_system "$cab"
    install -d "$home"
    release=$(mktemp -d "$home/release-XXXXXX")
    # shellcheck disable=SC2064 # the name is known now, and is local
    trap "rm -rf '$release'" EXIT
    build "$release" "$extras"
    activate "$release"
    ! $cab || enable_cab
    cat <<EOF
$("$commands/wakeful" --version) is installed.
To find your sensors, try them and start: sudo wakeful-service setup
EOF
    grep -q '^\[sound\]' "$config/wakeful.toml" ||
        echo "For alerts that sound, $config/wakeful.toml needs [sound] and enabled = true."
}

uninstall() {
    local purge=$1 unit user
    for unit in "$units"/wakeful*.service; do
        unit=${unit##*/}
        ! booted || systemctl stop "${unit/@/@*}"
        systemctl disable --quiet "$unit"
    done
    rm -rf "$home" "$cache" "$units"/wakeful*.service "$rules" "$users" \
        "$commands/wakeful" "$commands/wakeful-service"
    if $purge; then
        rm -rf "$config" "$state" /etc/systemd/system/wakeful*.service.d
        for user in wakeful wakeful-cab; do
            ! getent passwd "$user" >/dev/null || userdel "$user"
            ! getent group "$user" >/dev/null || groupdel "$user"
        done
        echo "wakeful is removed, with its config and its data."
    else
        echo "wakeful is removed. $config and $state are kept; --uninstall --purge deletes them."
    fi
    ! booted || systemctl daemon-reload
}

main() {
    local remove=false purge=false cab=false extras
    extras=$(cat "$home/current/extras" 2>/dev/null || echo can,ble)
    while (($#)); do
        case $1 in
        --uninstall) remove=true ;;
        --purge) purge=true ;;
        --cab) cab=true ;;
        --extras)
            [[ ${2-?} =~ ^([a-z]+(,[a-z]+)*)?$ ]] || fail "write --extras as in: --extras can,ble" 2
            extras=$2
            shift
            ;;
        -h | --help) usage && return ;;
        *) usage >&2 && fail "unknown option $1" 2 ;;
        esac
        shift
    done
    ! $purge || $remove || fail "--purge goes with --uninstall" 2
    ((EUID == 0)) || fail "this needs root. Run it with sudo." 2
    if $remove; then uninstall "$purge"; else install_or_upgrade "$extras" "$cab"; fi
}

main "$@"
