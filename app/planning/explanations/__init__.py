def explain(scenario, outcome, marginal_price, *, by_rules):
    return []
