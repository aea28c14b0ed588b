"""How many random cases a seeded test tries. The default keeps `make test` short."""

import os

ROUNDS = int(os.environ.get("MAOM_FUZZ_ROUNDS", 60))
SCHEDULES = max(1, ROUNDS // 12)  # Each is a whole simulated run.
