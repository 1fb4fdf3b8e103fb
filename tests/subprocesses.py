import os
import subprocess
import sys


def run_python(code, **environment):
    """Return the stdout of `code` in a new process, which must succeed without a RuntimeWarning."""
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()
