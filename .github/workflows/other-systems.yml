# NOT YET RUN. This workflow has been checked only with actionlint, so expect to mend it.
#
# Builds and tests the program, and builds the Python wheels, on each system.
# scripts/other-systems does what can be done for them from one Linux machine.
name: Other systems

on: workflow_dispatch

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x86_64, runner: ubuntu-24.04 }
          - { name: linux-aarch64, runner: ubuntu-24.04-arm }
          - { name: macos-aarch64, runner: macos-15 }
          - { name: windows-x86_64, runner: windows-2025, suffix: .exe }
    steps:
      - name: Keep line ends, which the tests compare
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install Rust
        run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable

      - name: Build the program
        run: cargo build --locked --release --package selfdex-cli
      - uses: actions/upload-artifact@v4
        with:
          name: selfdex-${{ matrix.name }}
          path: target/release/selfdex${{ matrix.suffix }}
          if-no-files-found: error

      # On Linux this builds in a manylinux container, so that the wheel runs on older systems too.
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist --target-dir target/wheel
          manylinux: "2_28"
      - name: Try the wheel
        run: |
          python -m pip install dist/*.whl
          python -m selfdex build LICENSE-MIT --output "$RUNNER_TEMP/license.sdx"
          python -m selfdex count "$RUNNER_TEMP/license.sdx" Software
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.name }}
          path: dist/*.whl
          if-no-files-found: error

      - name: Test the libraries and the program
        if: ${{ !cancelled() }}
        run: cargo test --locked --no-fail-fast
