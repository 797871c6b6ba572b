import os
import tempfile

from hypothesis import settings

# Test processes run side by side; threads inside each would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# fitkit remembers there which files it wrote.
cache = tempfile.TemporaryDirectory()
os.environ["XDG_CACHE_HOME"] = cache.name

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=100, database=None
)
settings.load_profile("seeded")
