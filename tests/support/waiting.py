import time

PATIENCE_S = 60


def wait_for(condition, timeout_s=PATIENCE_S):
    """The condition's first true value. Running out of patience means a hang, not slowness."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s in vain"
        time.sleep(0.05)
    return value
