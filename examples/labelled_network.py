"""Place services on 4 machines so that few calls cross between machines."""

from pathlib import Path

import mpants

calls = Path(__file__).with_name("services.csv")
result = mpants.partition(calls, 4, fixed={"billing-db": 0}, rounds=5)

print(f"{result.cut} calls cross between machines")
for machine in range(result.k):
    services = sorted(name for name, part in result.to_dict().items() if part == machine)
    print(f"machine {machine}:", *services)
result.save("services.parts")
