"""Spread a generated circuit over four chips, with as few wires between them as possible."""

import numpy as np

import mpants

MODULES, GATES, CHIPS = 24, 150, 4
rng, nets = np.random.default_rng(0), {}

# Each gate drives a few later ones: nearly always in its own module, and else in a nearby one.
for module in range(MODULES):
    for gate in range(GATES):
        is_local = rng.random() < 0.95
        far = module if is_local else (module + rng.integers(1, 4)) % MODULES
        driven = (gate + rng.integers(1, 20, rng.geometric(0.4))) % GATES
        nets[f"wire {module}.{gate}"] = [(module, gate), *((int(far), int(one)) for one in driven)]
nets["clock"] = [(module, gate) for module in range(MODULES) for gate in range(0, GATES, 8)]

circuit = mpants.Hypergraph.from_nets(nets)
result = mpants.partition(circuit, CHIPS, imbalance="3%", rounds=10)
in_turn = mpants.evaluate(circuit, {label: label[0] % CHIPS for label in circuit.labels})
print(f"{circuit.vertices} gates, {circuit.edges} nets")
print(f"cut nets: {result.cut}, against {in_turn.cut} with the modules dealt out in turn")
