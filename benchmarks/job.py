"""Time one job: python -m benchmarks.job MODULE.FUNCTION JSON_ARGUMENTS REPEATS

The function prepares its inputs and returns the call to time. Only the standard library is needed here, so
this runs in the peers' environment too.
"""

import importlib
import json
import sys
import time

if __name__ == "__main__":
    module, name = sys.argv[1].split(".")
    call = getattr(importlib.import_module(f"benchmarks.{module}"), name)(*json.loads(sys.argv[2]))
    answer, seconds = call(), []
    for _ in range(int(sys.argv[3])):
        started = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - started)
    print(json.dumps([seconds, answer]))
