"""The model of reactors.gms in Pyomo, solved in the same process."""

import pyomo.environ as pyo

import muriqui.interfaces.pyomo  # noqa: F401 (registers the solver)

FIXED_COST = {"small": 4, "medium": 7, "large": 13}
FEED_COST = {"small": 1.2, "medium": 1.0, "large": 0.9}
YIELD = {"small": 3, "medium": 4, "large": 5}
CAPACITY = {"small": 6, "medium": 10, "large": 15}

m = pyo.ConcreteModel()
m.reactors = pyo.Set(initialize=list(CAPACITY))
m.feed = pyo.Var(m.reactors, within=pyo.NonNegativeReals)
m.build = pyo.Var(m.reactors, within=pyo.Binary)
m.size = pyo.Constraint(m.reactors, rule=lambda m, r: m.feed[r] <= CAPACITY[r] * m.build[r])
m.product = pyo.Constraint(expr=sum(YIELD[r] * pyo.log(1 + m.feed[r]) for r in m.reactors) >= 12)
m.cost = pyo.Objective(
    expr=sum(FIXED_COST[r] * m.build[r] + FEED_COST[r] * m.feed[r] for r in m.reactors)
    + 0.02 * sum(m.feed.values()) ** 2
)

results = pyo.SolverFactory("muriqui").solve(m, options={"time_limit": 60})
pyo.assert_optimal_termination(results)
print(f"cost {pyo.value(m.cost):.4f}")
for r in m.reactors:
    print(f"{r:7} built: {m.build[r].value:.0f}  feed: {m.feed[r].value:.3f}")
