# shellcheck shell=bash
# Installs what the checks need. The other scripts here source it in the root of the checkout.

# Outside the checkout, so that a fresh clone reuses the compiled dependencies.
cache="${XDG_CACHE_HOME:-$HOME/.cache}/bevy_abm"
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$cache/target}"

for tool in fmt clippy; do
  cargo "$tool" --version >/dev/null 2>&1 || rustup component add "${tool/fmt/rustfmt}"
done

install_packages() {
  if command -v dpkg >/dev/null && ! dpkg --status "$@" >/dev/null 2>&1; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
  fi
}

# Runs a command that builds for another target. Where rustup cannot add it, Debian's Rust builds its standard library.
with_target() {
  local target=$1
  shift
  if rustup target add "$target" 2>/dev/null; then
    "$@"
    return
  fi
  install_packages cargo-web lld-22 rust-web-clippy rust-web-src rustc-web >&2
  PATH="/usr/bin:$PATH" CARGO=/usr/bin/cargo RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
    CARGO_UNSTABLE_BUILD_STD=std,panic_abort CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22 \
    CARGO_TARGET_DIR="$CARGO_TARGET_DIR/cross" "$@"
}

packages=(
  chromium jq libclang-dev libfontconfig-dev libopenmpi-dev openmpi-bin pkg-config python3-venv
  libvulkan1 libx11-xcb1 libxcursor1 libxi6 libxkbcommon-x11-0 libxrandr2 mesa-vulkan-drivers
  xauth xclip xdotool xvfb
)
command -v npm >/dev/null || packages+=(npm)
install_packages "${packages[@]}"

export PYTHONDONTWRITEBYTECODE=1
venv="$cache/venv"
if ! cmp -s .ci/requirements.txt "$venv/requirements.txt"; then
  python3 -m venv --clear "$venv"
  "$venv/bin/pip" install --quiet --requirement .ci/requirements.txt
  cp .ci/requirements.txt "$venv"
fi

# Cargo goes by file times, and the shared folder may hold a later build of another checkout.
git ls-files -z '*.rs' | xargs -0 touch
