"""Run Mt-KaHyPar at 3%: circuit_peer.py FILE K OBJECTIVE PRESET SEED SECONDS OUTPUT.

It restarts until the seconds are up, writes its best partition, and prints the time of its calls.
"""

import sys
import time
from itertools import count
from pathlib import Path

THREADS, IMBALANCE = 2, 0.03


def main(path: str, k: str, objective: str, preset: str, seed: str, seconds: str, output: str):
    """Keep the best restart."""
    import mtkahypar as peer

    session, spent, found = peer.initialize(THREADS, False), 0.0, []
    aim = peer.Objective.CUT if objective == "cut" else peer.Objective.KM1
    for turn in count(1000 * int(seed)):
        peer.set_seed(turn)
        context = session.context_from_preset(getattr(peer.PresetType, preset.upper()))
        context.set_partitioning_parameters(int(k), IMBALANCE, aim)
        context.logging = False
        circuit = session.hypergraph_from_file(path, context, peer.FileFormat.HMETIS)
        began = time.monotonic()
        result = circuit.partition(context)
        spent += time.monotonic() - began
        cost = result.cut() if objective == "cut" else result.km1()
        found = [min([*found, (cost, result.get_partition())])]
        if spent >= float(seconds):
            break
    Path(output).write_text("".join(f"{part}\n" for part in found[0][1]))
    print(spent)


if __name__ == "__main__":
    main(*sys.argv[1:])
