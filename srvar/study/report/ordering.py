"""What the order of a model's variables means for its shocks, in words."""

from srvar.sampler.system import System
from srvar.study import outputs
from srvar.study.fitting.problem import Problem
from srvar.study.report.results import Results


def order_of(results: Results, model: str) -> list[str] | None:
    """The variables in the order that identifies the shocks; None if no shock moves another."""
    study = results.study
    problem = Problem.at(study, outputs.panel_of(results.out), model, study.full_sample.origin)
    system = System(*problem.arguments()[:3])
    return None if system.diagonal else [system.dataset.variables[i] for i in system.order]


def of_response(results: Results, model: str, shock: str) -> str:
    """Who can respond to a shock on impact."""
    order = order_of(results, model)
    if order is None:
        return "With diagonal volatility, no other variable can respond on impact."
    effect = "Those before the shocked one cannot respond on impact."
    if shock == order[0]:
        effect = "All can respond on impact."
    return f"The shock is identified recursively, {_listed(results, model, order)}. {effect}"


def of_shocks(results: Results, model: str) -> str:
    """What each variable's shock is."""
    order = order_of(results, model)
    if order is None:
        return "With diagonal volatility, a shock is the variable's whole surprise."
    return (
        "A shock is the part of a surprise that the variables before it do not explain, "
        f"{_listed(results, model, order)}."
    )


def _listed(results: Results, model: str, order: list[str]) -> str:
    moved = " (hybrid feedback puts the rates last)" * (order != results.study.variables_of(model))
    # Semicolons, because labels may hold commas.
    return f"in this order{moved}: {'; '.join(map(results.words, order))}"
