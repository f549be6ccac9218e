"""The routes that calculate. Each has a task of the same name."""

from typing import NamedTuple

from perdure.web import shapes


class Route(NamedTuple):
    request: type[shapes.Request]
    answer: type[shapes.Answer]
    summary: str
    is_public: bool = True


ROUTES = {
    "assess": Route(shapes.Question, shapes.Assessed, "Assess each system in a description"),
    "compare": Route(shapes.Alternatives, shapes.Compared, "Rank systems by their chance of loss"),
    "advise": Route(shapes.Question, shapes.Advised, "Rank changes to one system"),
    "design": Route(shapes.Goal, shapes.Designed, "Find the cheapest layouts that meet a goal"),
    "spec": Route(shapes.Description, shapes.Spec, "Write one system as a spec"),
    "report": Route(shapes.Question, shapes.Report, "Write the report on one system"),
    "plots": Route(shapes.Question, shapes.Displayed, "Draw one system", is_public=False),
    "fit": Route(shapes.Records, shapes.Displayed, "Fit failure records", is_public=False),
}
