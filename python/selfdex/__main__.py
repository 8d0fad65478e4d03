"""The `selfdex` command."""

import signal
import sys

from . import _native


def main() -> None:
    # Python's handler of Ctrl-C would run only after the native program had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.run_program([sys.executable, "-m", "selfdex"], sys.argv[1:]))


if __name__ == "__main__":
    main()
