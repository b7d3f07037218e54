"""The extended Kalman filter in matrix form, in natural units, sharing no code with the product."""

import numpy as np
from scipy import stats


def log_likelihood(series, model, statements, p):
    """`model` is the options as JSON; `statements` maps a position to (median, log sd)."""
    chi, n = p.get("stock_elasticity", 1), p.get("shape", 2)
    state = np.array([np.log(p["start_depletion"] * p["K"]), 0.0])  # ln B, and the walk in ln c
    covariance = np.diag([p["start_variance"], 0.0])
    total = 0.0
    for t, year in enumerate(series.year.tolist()):
        rows = []
        prices = [("c", "sigma_obs", series.price[t])] + [
            (f"c_fleet_{x['name']}", f"sigma_fleet_{x['name']}", _in(x, "price", year))
            for x in model.get("fleets", [])
        ]
        margin = _in(model.get("profit_margin"), "value", year) or 0
        for cost, noise, price in prices:
            if price and np.isfinite(price) and year not in model.get("untrusted_price_years", []):
                level = np.log(p[cost]) + t * p.get("cost_trend", 0)
                rows.append((np.log(price * (1 - margin)) - level, -chi, 1, p[noise]))
        for index in model.get("indices", []):
            if value := _in(index, "value", year):
                name = f"index_{index['name']}"
                rows.append((np.log(value / p[f"q_{name}"]), 1, 0, p[f"sigma_{name}"]))
        if t in statements:
            rows.append((np.log(statements[t][0] * p["K"]), 1, 0, statements[t][1]))
        if rows:
            table = np.array(rows)
            seen, design = table[:, 0], table[:, 1:3]
            spread = design @ covariance @ design.T + np.diag(table[:, 3] ** 2)
            total += stats.multivariate_normal.logpdf(seen, design @ state, spread)
            gain = covariance @ design.T @ np.linalg.inv(spread)
            state = state + gain @ (seen - design @ state)
            covariance = covariance - gain @ design @ covariance

        def advance(log_biomass, log_catch_error, year=year, t=t):
            b = np.exp(log_biomass) / p["K"]
            room = -np.log(b) if n == 1 else (1 - b ** (n - 1)) / (n - 1)
            catch = series.catch[t] * (_in(model.get("catch_multiplier"), "value", year) or 1)
            left = b + p["r"] * n / 2 * b * room - catch * np.exp(log_catch_error) / p["K"]
            floored = np.log(left) if left.real > 0.002 else np.log(0.002) + left / 0.002 - 1
            return floored + np.log(p["K"])

        # Complex steps give derivatives to full precision.
        jacobian = np.diag([advance(state[0] + 1e-30j, 0).imag * 1e30, 1])
        catch_noise = advance(state[0], 1e-30j).imag * 1e30 * model.get("catch_error", 0)
        noise = np.diag([p["sigma_process"] ** 2 + catch_noise**2, p.get("cost_drift", 0) ** 2])
        state = np.array([advance(state[0], 0), state[1]])
        covariance = jacobian @ covariance @ jacobian.T + noise
    return total


def _in(option, key, year):
    return dict(zip(option["year"], option[key], strict=True)).get(year) if option else None
