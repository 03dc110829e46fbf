"""The benchmarks' tasks in irispie. This runs in its own environment."""

import irispie
from jobs import median_over, serve


def solved(job: dict) -> irispie.Simultaneous:
    model = irispie.Simultaneous.from_string(job["source"], flat=True)
    model.assign(**job["parameters"], **job["levels"])
    model.solve()
    return model


def responses(job: dict, model: irispie.Simultaneous | None = None) -> dict:
    model, span, found = model or solved(job), irispie.ii(0) >> irispie.ii(39), {}
    for shock in job["shocks"]:
        start = irispie.Databox.steady(model, span)
        start[shock][span.start] = 1
        found[shock] = model.simulate(start, span)
    path = found[job["shock"]][job["variable"]].get_data(span).ravel()
    return {"response": (path - job["levels"][job["variable"]]).tolist()}


def resolve(job: dict) -> dict:
    model = solved(job)

    def solve(draw: dict) -> None:
        model.assign(**draw)
        model.solve()

    return responses(job, model) | {"seconds": median_over(solve, job["draws"])}


if __name__ == "__main__":
    serve(responses, resolve)
